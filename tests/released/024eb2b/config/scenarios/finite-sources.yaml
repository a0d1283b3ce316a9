# Two services with finite sources. Video takes 4 channels on the trunk and 2 on the spur.
model: loss-network
links: {trunk: 30, spur: 12}
routes:
  - {name: voice, links: [trunk], sources: 40, load_per_idle_source: 0.25}
  - name: video
    links: [trunk, spur]
    bandwidth: {trunk: 4, spur: 2}
    sources: 8
    load_per_idle_source: 0.2
