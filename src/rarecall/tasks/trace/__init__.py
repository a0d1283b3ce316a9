"""`rarecall trace`: a series from anyone's file, read once, to a result with intervals."""
