"""The figure and tables of the sectors study."""
