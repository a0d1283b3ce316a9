# Merged over the config for `snakemake smoke`: every rule, on samples too few to mean much.
gibbs:
  windows: {delays: [10, 1000], sweeps: 10, batches: 3, shards: 1}
  correlation:
    channels: [4, 16]
    levels: [1.0e-3, 0.1]
    sweeps: 100
    batches: 4
    shards: 2
  gain:
    channels: [4, 16]
    levels: [0.01, 0.1]
    cells: [{side: 3, sweeps: 100, batches: 20, shards: 1}]
    torus: [{side: 3, sweeps: 100, batches: 20, shards: 1}]
    link: {routes: 3, sweeps: 100, batches: 20, shards: 1}
  bounds:
    channels: 16
    a: {load: 2, batch: 1, sweeps: 1000, chains: 3, shards: 1}
    b: {load: 1, batch: 10, sweeps: 2000, chains: 3, shards: 1}
  terms:
    rings: 1
    channels: 16
    load: 2
    sweeps: 2000
    batches: 5
    shards: 1
speedup:
  walk_coverage: {steps: [20], replications: 1, batches: 4}
  tandem_coverage: {steps: [20], replications: 1, batches: 4}
  quantisation: {steps: [20]}
  splitting: {events: 100, ccdf_up_to: 8, error: 0.2}
  partition: {mm1: [0.2], md1: [0.4], above: 4, samples: 1000, batches: 4, shards: 1}
  refinement: {mm1: [0.1], md1: [0.2], above: 3, replications: 2, events: 2000, batches: 4, shards: 2}
  efficiency: {mm1: [0.01831564], md1: [0.2], above: 1, error: 0.3, replications: 2, shards: 1}
  distributed: {slaves: [1], projected: [2], error: 0.5, group: 4096, replications: 2}
  dynamic: {loads: [0.6], load: 0.6, steps: [2], above: 6, time: 5000, batches: 4, shards: 1}
  short_term: {windows: [1], above: 6, time: 5000, batches: 4, shards: 1}
  group_means: {sizes: [3], above: 6, groups: 1000, batches: 4, shards: 1}
  window_gain: {loads: [0.6], windows: [10], window: 10, time: 200, replications: 20, shards: 1}
  umts_regular: {pixel: 150}
  umts_city: {pixel: 200, window: 5}
  umts_traces: {pixel: 100, time: 40, step: 0.5}
  umts_estimates: {pixel: 150, intervals: [1, 3], time: 10, batches: 3}
  umts_handover:
    {pixel: 150, city: {pixel: 200}, ranges: [2, 4, 6], margins: [0, 2], time: 2, batches: 3}
  umts_correlation: {pixel: 150, sizes: [1, 2], values: 5000, windows: 50, replications: 3}
  umts_convergence:
    {pixel: 150, runs: [{window: 10, time: 200}, {time: 200}], snapshots: 50, shards: 2}
  umts_grouping: {pixel: 80, fine_pixel: 40, thresholds: [1, 10], time: 2, batches: 3}
dca:
  framework: {events: 60}
  light_load:
    {loads: [0.1, 0.01], cycles: 10, sweeps: 100, events: 1000, batches: 32, parts: 1, shards: 1}
  high_capacity:
    one_cell: {curves: [{load: 1, channels: [3, 6]}], cycles: 50}
    seven_cells: {curves: [{load: 0.3, channels: [3, 5]}], cycles: 50}
    events: 1000
    batches: 32
    parts: 1
    shards: 1
  all_methods:
    channels: 3
    loads: [0.1, 0.01]
    events: 2000
    sweeps: 100
    steps: 1
    batches: 32
    parts: 1
    shards: 1
sectors:
  efficiency: {points: 500, replications: 10, runs: 2}
  convergence: {samples: [1000, 2000], runs: 5}
engset:
  agreement: {customers: [1000, 2000], time: 5, batches: 4}
  timing: {customers: [3100, 31000], attempts: 10000, batches: 3}
planning:
  growth: {targets: [0.1], losses: 20, events: 1000000, replications: 2}
policies:
  backbone:
    routings: [{paths: 2}, {paths: 2, reservation: 3, least_load: 600}]
    loads: [150, 600]
    split_events: 5000
    counted_events: 5000
    batches: 2
    shards: 1
  bistability:
    {nodes: 4, channels: 20, loads: [14, 18], runs: 6, trace_load: 16, trace_windows: 20, shards: 1}
  guard: {guards: [0, 2], events: 5000, batches: 2, shards: 1}
calibration:
  intervals: {seeds: 3, shards: 1, only: [cellular-filtered-gibbs-common]}
  extremes: {scenarios: 2, shards: 1, budget: 0.02, only: [sectors]}
