"""What everything else builds on: errors, measures, the result format, kernels and time."""
