"""`rarecall plan`: the least capacities that meet a grade of service, and the evidence for it.

A search proposes capacities (`links`, `single`, `grow`), `survey` tests them on fresh random
numbers, and `settle` takes turns between the two.
"""
