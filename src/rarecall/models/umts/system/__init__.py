"""The UMTS system simulator (chapter 6 of Lamers, Contributions to Simulation Speed-Up).

`records` and `state` hold the data, and `build` fills them from a network. `events` is the loop.
"""
