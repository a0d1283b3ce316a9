# The default scale. Sample sizes are counts, so the seed fixes every number but the timings.
# A sweep updates each route once. `sweeps` are in a batch, and `batches` in a shard.
# "Assumed" marks what the publication does not state. Set an experiment to null to leave it out.
seed: 0

gibbs:
  correlation: # figure 3
    channels: [4, 16, 64, 256, 1024, 4096] # the steps are assumed
    levels: [1.0e-4, 1.0e-3, 0.01, 0.03, 0.1, 0.3, 0.5] # of blocking, which set the loads; assumed
    sweeps: 1000
    batches: 10
    shards: 2
  gain: # figure 4
    channels: [4, 16, 64, 256, 1024, 4096] # the steps are assumed
    levels: [1.0e-5, 1.0e-4, 1.0e-3, 0.01, 0.03, 0.1, 0.3] # assumed
    cells: # wrap-around is assumed
      - {side: 5, sweeps: 500, batches: 250, shards: 1}
      - {side: 200, sweeps: 40, batches: 4, shards: 2}
    torus:
      - {side: 5, sweeps: 100, batches: 200, shards: 1}
      - {side: 7, sweeps: 50, batches: 75, shards: 2}
    link: {routes: 3, sweeps: 20000, batches: 40, shards: 1}
  bounds: # figure 5; the lengths of the runs are assumed
    channels: 64
    a: {load: 13, batch: 1, sweeps: 100000, chains: 30, shards: 1}
    b: {load: 10, batch: 100, sweeps: 1000000, chains: 5, shards: 2}
  terms: # figure 6
    rings: 3
    channels: 64
    load: 12
    sweeps: 200000
    batches: 20
    shards: 2
