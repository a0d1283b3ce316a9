# Alternate routing on the guide's network: a call whose shortest path is full tries the next two,
# and may take one only if it leaves 2 channels free on each link.
model: loss-network
topology: towns.xlsx
demands: towns.xlsx
total_load: 340
paths: 3
reservation: 2
