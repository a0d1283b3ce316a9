"""Chapter 5: short-term windows, in theory and simulated."""
