"""The figure and table of the calibration."""
