"""What a user asks of any model: run, sweep, plan and trace, and their results as text."""
