# The default scale. Sample sizes are counts, so the seed fixes every number but the timings.
# A sweep updates each route once. `sweeps` are in a batch, and `batches` in a shard.
# "Assumed" marks what the publication does not state. Set an experiment to null to leave it out.
seed: 0

gibbs:
  windows: # figure 2
    topology: topozoo/Arpanet19723 # stands in for ARPA2
    window_per_hop: 4
    delays: [0.1, 1, 3, 10, 30, 100, 200, 300, 500, 1000, 2000, 4000, 10000] # transmission times; assumed
    sweeps: 100 # over the pairs
    batches: 6 # in each of a shard's two chains
    shards: 1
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
      - {side: 200, sweeps: 40, batches: 7, shards: 1}
    torus:
      - {side: 5, sweeps: 100, batches: 200, shards: 1}
      - {side: 7, sweeps: 50, batches: 150, shards: 1}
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

# An event is an arrival, or the end of a service or of a piece of it. An `error` is LRE's relative
# standard deviation over all steps; it is found from counts, so the seed fixes where a run stops.
speedup:
  walk_coverage: # figures 2-1 and 2-2
    corner: [0, 50]
    size: [180, 120]
    stride: 1 # assumed
    ahead: 0.5 # chance of keeping the heading; assumed
    back: 0.1 # of reversing it; assumed. Left and right share the rest.
    samples: 2000 # in a run
    window: 20 # samples; assumed
    steps: [5, 10, 20]
    threshold: 0.08
    replications: 25 # in a batch; assumed
    batches: 20
  tandem_coverage: # figures 2-4 and 2-5
    loads: [0.95, 0.9]
    size: [100, 60] # assumed: holds 99% of each queue's lengths
    samples: 2000 # in a run, in the mean
    window: 20 # units of time, each assumed to be the mean time between arrivals
    steps: [5, 10, 20] # assumed to be those of figure 2-2
    threshold: 0.05
    replications: 100 # in a batch; assumed
    batches: 40
  quantisation: # figures 2-6 and 2-7
    decays: [0.02, 0.1]
    size: [100, 100] # assumed: not stated, but implied by the published percentages
    steps: [5, 10, 20]
    threshold: 15
  splitting: # figures 3-1 to 3-4; all assumed
    load: 0.6
    threshold: 4
    rare: 8
    factor: 3
    events: 240
    ccdf_up_to: 20
    error: 0.02
  partition: # figures 3-6 and 3-7, table 3-1
    mm1: [0.1, 0.2] # loads
    md1: [0.2, 0.4]
    granularities: [1, 2, 4]
    above: 20
    samples: 300000 # in a batch; assumed
    batches: 32
    shards: 1
  refinement: # figure 3-8
    mm1: [0.01831564, 0.03663128] # e^-4, and twice that
    md1: [0.1, 0.2]
    granularities: [1, 2, 4]
    above: 20
    error: 0.2 # of each run; published: 0.05, for one run
    replications: 3 # in a shard, each the mean of g runs
    events: 500000 # in a batch of the global-step runs beside them; assumed
    batches: 16
    shards: 2
  efficiency: # table 3-2
    mm1: [0.01831564, 0.03663128]
    md1: [0.1, 0.2]
    granularities: [1, 2, 4]
    above: 20
    error: 0.1 # published: 0.05, which takes four times the samples
    replications: 3 # in a shard; assumed
    shards: 1
  distributed: # table 4-2; all assumed but the numbers of sources and stations
    networks:
      M/M/1:
        stations: [{name: queue, arrival_rate: 0.5, service_rate: 1}]
        tail: {of: queue, above: 29}
      Jackson:
        stations:
          - {name: a, arrival_rate: 0.2, service_rate: 1, next: {c: 1}}
          - {name: b, arrival_rate: 0.3, service_rate: 1, next: {c: 1}}
          - {name: c, service_rate: 1}
        tail: {of: c, above: 19}
    slaves: [] # a measured row for each. The job asks for one core more than the most.
    projected: [1, 2, 3, 4, 8] # slaves; a row for each from CPU times. Published: 2 to 8.
    error: 0.01 # for about as many samples of M/M/1 as in tables 4.3 and 4.4
    group: 65536
    pool: 4096
    replications: 3
  # Chapter 5, at the published sample sizes. Jobs arrive at the rate 1, which is the unit of time.
  dynamic: # figures 5-7, 5-9 to 5-12, 5-17 and 5-18
    loads: [0.3, 0.6, 0.9] # assumed, but for 0.6
    load: 0.6
    steps: [1, 4, 10, 40] # each mixed with one step more; assumed
    above: 20
    time: 1.0e+7 # in a shard
    batches: 100
    shards: 1
  short_term: # figures 5-2 and 5-14 to 5-16
    load: 0.6
    windows: [1, 10, 100] # published: from 1 to 100
    above: 20
    time: 5.0e+6 # in a shard
    repeats: 10 # times that time again, in the short replications of figure 5-16; our choice
    batches: 50
    shards: 2
  group_means: # figures 5-19 to 5-21
    load: 0.6
    sizes: [2, 5, 10, 20] # assumed
    above: 20
    groups: 130000 # in a batch
    batches: 50
    shards: 2
  window_gain: # figures 5-22 and 5-23, and our own 5-24
    loads: [0.3, 0.6, 0.9] # assumed, but for 0.6
    window: 10
    above: 20
    load: 0.6
    windows: [1, 10, 100]
    time: 8000 # of a replication; our choice, as is their number
    replications: 6000 # in a shard
    shards: 2
  # Chapter 6. Lengths are in metres and times in seconds; `users` are mean numbers in session. The
  # spacing of sites is assumed, and so is a pixel but in table 6-5.
  umts_regular: &regular # figure 6-1 and table 6-1
    sites: 7
    spacing: 1000
    pixel: 20
    users: {SpeechTelephony: 500}
  umts_city: # figures 6-2 and 6-6; all assumed
    seed: 0 # the city's own, so that other random numbers leave it as it is
    pixel: 30
    window: 200
    users:
      SpeechTelephony: 3000
      VideoTelephony: 120
      StreamingMultimedia: 120
      EMail: 20
      LBS: 20
      MMS: 20
      FileDownload: 15
      WWW: 400
  umts_traces: # figures 6-5 and 6-7; all assumed
    <<: *regular
    users: {SpeechTelephony: 60, WWW: 10}
    time: 120
    step: 0.05
  umts_estimates: # our own figure 6-17, for section 6.3.4; all assumed
    <<: *regular
    pixel: 50
    intervals: [0.1, 0.3, 1, 3, 10] # s between reports of the true load
    time: 300 # of a batch
    batches: 10
  umts_handover: # table 6-2 and figure 6-9; the users and the ranges are assumed
    <<: *regular
    sites: 19
    city: {seed: 0, pixel: 30}
    ranges: [1, 2.5, 4, 5.5, 7] # dB
    margins: [0, 0.5, 1, 1.5, 2] # dB
    time: 120 # of a batch on the main road; the others are multiples of it
    batches: 10
    shards: 1
  umts_correlation: # figures 6-10 to 6-14
    <<: *regular
    sizes: [1, 2, 6, 10, 20] # of windows, steps and groups
    values: 200000 # in a dynamic run
    windows: 500 # in a short-term run
    replications: 20
    shards: 1
  umts_convergence: # figure 6-15, tables 6-3 and 6-4, and our own 6-6
    <<: *regular
    runs: # published: up to 25,000 s
      - {window: 0.1, time: 800}
      - {window: 1, time: 2000}
      - {window: 10, time: 5000}
      - {window: 100, time: 10000}
      - {window: 1000, time: 10000}
      - {time: 10000} # dynamic
    snapshots: 3000 # for the long-term mean, in a shard
    shards: 5 # each is one seed
  umts_grouping: # figure 6-16 and table 6-5; all assumed but the pixels
    <<: *regular
    spacing: 400
    fine_pixel: 5
    busy_users: {SpeechTelephony: 3000} # so many that blocking and dropping are soon measured
    busy_thresholds: [1, 2, 3, 5, 10, 20, 50]
    thresholds: [1, 2, 3, 5, 7, 10, 15, 20, 30, 50]
    time: 100 # of a batch; 3 times that for the busy users
    batches: 10
    shards: 1

# Loads are in Erlang a cell. `cycles` (of the average cell), `events`, `sweeps` and `steps` are in
# a batch. The networks are dealt out to `parts` jobs, and `shards` repeats each of those.
dca:
  framework: {channels: 8, load: 0.5, events: 250, subsampling: 6} # figures 1 and 2; all assumed
  light_load: # figures 3 and 4
    channels: 2 # assumed for figure 4
    loads: [0.14, 0.05, 0.02, 0.01, 3.0e-3, 1.0e-3, 1.0e-4, 1.0e-5, 1.0e-6] # assumed
    cycles: 600
    sweeps: 5000 # assumed
    events: 200000 # assumed
    batches: 100
    parts: 1
    shards: 1
  high_capacity: # figures 5 to 7; the loads and channels are assumed
    one_cell:
      curves:
        - {load: 1, channels: [3, 4, 5, 6, 8, 10, 12, 15]}
        - {load: 5, channels: [8, 10, 13, 16, 19, 22, 25, 28]}
        - {load: 20, channels: [24, 28, 33, 38, 43, 48, 54, 60]}
      cycles: 1000
    seven_cells:
      curves:
        - {load: 0.3, channels: [3, 4, 5, 6, 7, 8, 10, 12]}
        - {load: 1, channels: [6, 8, 10, 12, 14, 16, 18]}
        - {load: 3, channels: [14, 17, 20, 23, 26, 29]}
      cycles: 1000
    long_runs: # least cycles for the networks that take figure 7 past a blocking of 1e-6
      - {load: 0.3, channels: 10, plain: 120000}
      - {load: 1, channels: 16, plain: 45000, accelerated: 4000}
      - {load: 3, channels: 29, plain: 50000, accelerated: 15000}
    events: 100000 # assumed
    batches: 100
    parts: 1
    shards: 1
  all_methods: # figure 8, which is ours
    channels: 8
    loads: [1.7, 0.6, 0.3, 0.16, 0.085, 0.045, 0.025, 0.014] # for blocking of 1e-1 to 1e-15
    events: 50000
    sweeps: 15000
    steps: 50
    batches: 64
    parts: 1
    shards: 1

sectors:
  efficiency: # tables 1 to 3
    may_borrow: [2, 5] # the stated limit, and one that fits the published means
    drawn_load: 20 # Erlang in each sector; assumed to hold for table 2 as well
    points: 10000 # in a replication
    replications: 100 # in a run
    runs: 25 # for the claims and table 3
  convergence: # figure 1, which the publication does not have
    drawn_load: 20
    samples: [1000, 3000, 10000, 30000, 100000]
    runs: 200

# Times are mean holding times. The load of an idle customer is the text's figure for a busy hour,
# and is assumed for the figures. So is a sink without a limit.
engset:
  agreement: # figures 2 to 4
    load: 0.1
    customers: [500, 1000, 2000, 5000, 10000] # of the observed group; assumed but for 1000
    time: 400 # in a batch; assumed
    batches: 20
    shards: 1
  timing: # figure 5
    load: 0.1
    customers: [31000, 100000, 300000, 1000000, 4000000] # in all; the steps are assumed
    attempts: 300000 # in a batch
    batches: 12

planning:
  growth: # figure 1, which is ours; all of it is assumed
    scenario:
      model: loss-network
      routes:
        - {name: west, links: [west], load: 12}
        - {name: east, links: [east], load: 6}
        - {name: through, links: [west, core, east], load: 5}
        - {name: video, links: [west, core], load: 2, bandwidth: 4}
    targets: [0.1, 0.03, 0.01, 3.0e-3, 1.0e-3, 1.0e-9, 1.0e-15]
    losses: 100
    events: 200000000
    replications: 6

# Ours, so all of it is our choice. Events are in a batch, and `batches` in each of a shard's four
# chains. Times are mean holding times, which stand for numbers of events.
policies:
  backbone: # figure 1
    topology: sndlib/nobel-us
    design_load: 400 # Erlang in all, at which fixed routing gives each link `design_blocking`
    design_blocking: 0.01
    least_channels: 40
    routings: # beside fixed routing. From 5 paths on, no demand has one link on all of them.
      - {paths: 3}
      - {paths: 5, least_load: 250, effort: 4} # times the events of RESTART
      - {paths: 5, reservation: 3, least_load: 250, effort: 2}
    loads: [155, 200, 250, 300, 350, 400, 440, 480, 520, 600, 700, 800]
    split_events: 200000 # of RESTART, below the design load
    counted_events: 200000
    batches: 8
    shards: 1
  bistability: # figure 2
    nodes: 10
    channels: 100
    reservation: 5
    loads: [68, 74, 78, 80, 81, 82, 83, 84, 85, 86, 88, 92] # Erlang for a pair of nodes
    time: 20 # of a run
    runs: 12 # from each start, in a shard
    trace_load: 83
    trace_window: 5
    trace_windows: 1000
    shards: 1
  guard: # figure 3
    rings: 1
    channels: 72
    rate: 1
    curves:
      - {assignment: fixed, load: 6}
      - {assignment: clique-packing, load: 12}
    guards: [0, 2, 4, 6, 8, 10, 12, 14]
    events: 400000
    batches: 8
    shards: 1

calibration: # the target `calibrate`, which is outside `all`
  intervals:
    rel_errors: [0.05, 0.2]
    seeds: 400 # in a shard
    shards: 1
    only: null # or a list of cases, such as [queues-restart-rare]
  extremes:
    scenarios: 100 # of a family in a shard; more of those with few rows, fewer of the slow ones
    shards: 2
    budget: 0.1 # the steps of a run, as the seconds that they take as a rule
    only: null # or a list of families, such as [grid, sectors]

# Your own scenarios, by name: a file, or a mapping of `scenario` and the command's options.
runs:
#  backbone: config/scenarios/backbone.yaml
#  trunk: {scenario: config/scenarios/trunk.yaml, sweep: "load=60:120:13"}
plans:
#  backbone: {scenario: config/scenarios/backbone.yaml, target: 1.0e-6}
# By name: a list of those runs and plans, or of files; or a mapping of `of` and the options of a run.
comparisons:
#  designs: [runs/backbone, plans/backbone]
