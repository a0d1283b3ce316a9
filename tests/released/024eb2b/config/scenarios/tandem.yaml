# A fast queue with a fixed service time behind a slow one. How often does it hold over 12 jobs?
model: queues
stations:
  - {name: slow, arrival_rate: 1, service_rate: 2, next: {fast: 1}}
  - {name: fast, service_rate: 3, service: deterministic}
tail: {of: [fast], above: 12}
