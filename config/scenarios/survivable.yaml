# What must be built so that any one link may fail?  rarecall plan survivable.yaml --failures
# How much more traffic do today's links take?  rarecall plan survivable.yaml --find load
model: loss-network
topology: sndlib/polska
capacity: 90
total_load: 250
plan:
  average: 0.01  # of all calls
  target: 0.03  # and for each route
  module: 30
