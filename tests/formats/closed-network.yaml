model: closed-network
stations:
  users: delay
  cpu: {type: processor-sharing, servers: 2}
  disk: fcfs
classes:
  - {name: desk, population: 6, demands: {users: 2, cpu: 0.5, disk: 0.1}}
  - {name: batch, population: 2, demands: {cpu: 1.5, disk: 0.5}, visits: {disk: 5}}
overflow_above: 3
