"""Loss networks whose routes overflow to alternate paths, or leave channels in reserve.

`network` has the arrays, `tally` turns any method's sums into rows, and `methods` lists the
methods. RESTART finds its importance through `ways`, `filling`, `distances` and `pilot`.
"""
