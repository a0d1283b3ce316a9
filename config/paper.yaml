# snakemake --configfile config/paper.yaml
# The publications' own sample sizes, merged over config.yaml.

# One is stated: batches of 10,000 sweeps for figure 3. The others are assumed, and make shards of
# some minutes.
gibbs:
  windows: {sweeps: 2000, batches: 25, shards: 4}
  correlation: {sweeps: 10000, batches: 25, shards: 8}
  gain:
    cells:
      - {side: 5, sweeps: 10000, batches: 250, shards: 4}
      - {side: 200, sweeps: 1000, batches: 4, shards: 16}
    torus:
      - {side: 5, sweeps: 10000, batches: 25, shards: 20}
      - {side: 7, sweeps: 10000, batches: 10, shards: 50}
    link: {sweeps: 1000000, batches: 40, shards: 2}
  bounds:
    a: {sweeps: 1000000, chains: 100, shards: 2}
    b: {sweeps: 30000000, chains: 5, shards: 10}
  terms: {sweeps: 5000000, batches: 40, shards: 4}

speedup:
  walk_coverage: {replications: 500} # assumed; a run has the published size at any scale
  tandem_coverage: {replications: 1000} # likewise
  partition: {samples: 2000000, batches: 32, shards: 4} # assumed: the stated 5% cannot reach x = 20
  refinement: {error: 0.05, replications: 2, events: 5500000, shards: 8} # the runs are assumed
  efficiency: {error: 0.05, replications: 2, shards: 10} # the replications are assumed
  distributed: # as in tables 4.3 and 4.4: up to 8 slaves
    slaves: [2, 3, 4, 5, 6, 7, 8]
    replications: 10 # assumed
  umts_estimates: {batches: 100} # the publication has no such run
  umts_city: {window: 10000} # assumed, as are the next two
  umts_handover: {time: 1200, shards: 4}
  umts_grouping: {time: 2000, shards: 4}
  umts_correlation: {windows: 10000, replications: 50}
  umts_convergence: # the publication has one seed
    runs:
      - {window: 0.1, time: 2000}
      - {window: 1, time: 10000}
      - {window: 10, time: 25000}
      - {window: 100, time: 25000}
      - {window: 1000, time: 25000}
      - {time: 25000}
    shards: 51

# Stated: 100 batches of 100,000 A-cycles on one backbone. The other sizes are assumed.
dca:
  light_load: {cycles: 100000, sweeps: 100000, events: 10000000, batches: 100, parts: 18}
  high_capacity:
    one_cell: {cycles: 100000}
    seven_cells: {cycles: 100000}
    events: 10000000
    batches: 100
    parts: 22
  all_methods: {events: 5000000, sweeps: 1500000, steps: 5000, batches: 100, parts: 16}

# A run has the published size at any scale. The numbers of runs are assumed.
sectors:
  efficiency: {runs: 300}
  convergence: {samples: [1000, 3000, 10000, 30000, 100000, 300000, 1000000], runs: 1000}

# No length of a run is stated.
engset:
  agreement:
    {customers: [100, 200, 500, 1000, 2000, 5000, 10000], time: 5000, batches: 25, shards: 4}
  timing:
    customers: [31000, 100000, 300000, 1000000, 2000000, 3000000, 4000000]
    attempts: 4000000
    batches: 25

# The publication has no figure of its capacity planning, so these are assumed.
planning:
  growth:
    targets: [0.1, 0.01, 1.0e-3, 1.0e-4, 1.0e-5, 1.0e-6, 1.0e-9, 1.0e-12, 1.0e-15]
    losses: 400
    events: 1000000000
    replications: 10

# Ours: intervals about a fifth as wide, and more loads.
policies:
  backbone:
    loads: [155, 175, 200, 225, 250, 275, 300, 325, 350, 375, 400, 440, 480, 500, 520, 600, 700, 800]
    split_events: 700000
    counted_events: 700000
    shards: 8
  bistability: {runs: 75, trace_windows: 2500, shards: 4}
  guard: {guards: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14], events: 2000000, shards: 4}
