"""The setwise Gibbs sampler for closed networks."""
