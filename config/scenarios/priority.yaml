# Priority on one trunk: ordinary calls must leave 6 channels free, which only urgent calls may take.
model: loss-network
links: {trunk: 40}
routes:
  - {name: ordinary, links: [trunk], load: 25, reserve: 6}
  - {name: urgent, links: [trunk], load: 1}
