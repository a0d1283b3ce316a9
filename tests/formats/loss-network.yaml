model: loss-network
links: {Zürich: 12, 007: 9}
routes:
  - {name: no, links: [Zürich, 007], load: 2.5}
  - {name: 1e3, links: [Zürich, 007], load: 0.5, bandwidth: {Zürich: 2, 007: 3}}
  - {name: office, links: [007], sources: 10, load_per_idle_source: 0.2}
