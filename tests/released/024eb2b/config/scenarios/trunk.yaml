# One link: Erlang's loss formula.
model: loss-network
links: {trunk: 117}
routes:
  - {name: calls, links: [trunk], load: 100}
