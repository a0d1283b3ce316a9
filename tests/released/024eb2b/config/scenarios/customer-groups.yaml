# The five groups of Vrdoljak, Gracin and Kos. No link limits them, so only busy callees fail calls.
# The load of 0.1 is their figure for a busy hour. The size of the sink is assumed.
model: customer-groups
groups:
  - name: observed
    customers: 1000
    load_per_idle_customer: 0.1
    calls: {observed: 0.6, sink: 0.4}
  - name: G1
    customers: 10000
    load_per_idle_customer: 0.1
    calls: {observed: 0.4, G1: 0.2, G2: 0.2, G3: 0.2}
  - name: G2
    customers: 10000
    load_per_idle_customer: 0.1
    calls: {observed: 0.4, G1: 0.2, G2: 0.2, G3: 0.2}
  - name: G3
    customers: 10000
    load_per_idle_customer: 0.1
    calls: {observed: 0.4, G1: 0.2, G2: 0.2, G3: 0.2}
  - {name: sink, customers: unlimited}
