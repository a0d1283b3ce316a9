"""Simulators of customer groups."""
