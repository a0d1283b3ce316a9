"""`rarecall compare`: scenarios or stored results side by side, with their ratios to the first."""
