model: queues
stations:
  - {name: cpu, arrival_rate: 1, service_rate: 5, next: {disk: 0.4}}
  - {name: disk, service_rate: 2, service: exponential, next: {cpu: 1}}
tail: {of: [cpu, disk], above: 6}
