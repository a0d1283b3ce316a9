"""The style, and the plots that suit any result: a Dataset in, a matplotlib Figure out."""
