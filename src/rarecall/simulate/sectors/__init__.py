"""Samplers of a sectored cell."""
