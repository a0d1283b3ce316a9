model: customer-groups
groups:
  - {name: town, customers: 50, load_per_idle_customer: 0.1, calls: {town: 0.6, world: 0.4}}
  - {name: village, customers: 20, load_per_idle_customer: 0.2, calls: {town: 1}}
  - {name: world, customers: unlimited}
