"""A function for each figure: a Dataset in, a matplotlib Figure out."""
