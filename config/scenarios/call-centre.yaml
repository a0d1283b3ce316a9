# 100 calls a minute, each of a minute, for 110 agents. How often do over 20 callers wait?
model: queues
stations:
  - {name: agents, arrival_rate: 100, service_rate: 1, servers: 110}
tail: {of: [agents], above: 130}
