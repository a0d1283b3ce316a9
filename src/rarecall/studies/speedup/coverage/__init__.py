"""Chapter 2: how well static, short-term and dynamic runs cover a state space."""
