"""`rarecall plan`: the least capacities that meet a grade of service, and the evidence for it.

`links`, `single` and `grow` propose capacities, `evidence` tests them on fresh random numbers, and
`search` takes turns between the two. `most_load` keeps the capacities, and finds the load instead.
"""
