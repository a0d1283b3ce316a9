"""Simulators of product-form loss networks."""
