# A server with interactive users and batch jobs. Demands are seconds of service in one cycle.
model: closed-network
stations:
  users: delay
  cpu: {type: processor-sharing, servers: 2}
  disk: fcfs # 0.02 s a visit for both classes, as the product form needs
classes:
  - name: interactive
    population: 40
    demands: {users: 10, cpu: 0.2, disk: 0.06}
    visits: {disk: 3}
  - name: batch
    population: 2
    demands: {cpu: 1.5, disk: 1}
    visits: {disk: 50}
overflow_above: 8
