# Alternate routing on a real backbone: a call whose shortest path is full tries the next two,
# and may take one only if it leaves 2 channels free on each link.
model: loss-network
topology: sndlib/nobel-us
capacity: 40
total_load: 220
paths: 3
reservation: 2
