"""Graphs and their paths, the mesh-torus, and hexagonal grids."""
