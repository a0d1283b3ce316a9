"""What is modelled: typed scenarios, the generators behind them, and readers of users' files."""
