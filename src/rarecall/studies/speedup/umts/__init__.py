"""Chapter 6: the UMTS system simulator."""
