# snakemake --configfile config/paper.yaml
# The publication's own sample sizes, merged over config.yaml. It states one: batches of 10,000
# sweeps for figure 3. The other sizes are assumed, and make shards of some minutes.
gibbs:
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
