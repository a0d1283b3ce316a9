"""Lamers, Contributions to Simulation Speed-Up: a module for each experiment, and the tables."""
