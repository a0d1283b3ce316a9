"""Statistics on sums and counts. Nothing here knows how they were simulated."""
