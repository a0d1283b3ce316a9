"""The model `loss-network`: calls that hold channels on the links of a route, or are lost."""
