# A real backbone with its own demands: 50 German cities, 88 links, 662 routes.
model: loss-network
topology: sndlib/germany50
capacity: 80
total_load: 250
