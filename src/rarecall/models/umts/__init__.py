"""The model `umts` (chapter 6 of Lamers, Contributions to Simulation Speed-Up).

Lengths are in metres, times in seconds and rates in bit/s.
"""
