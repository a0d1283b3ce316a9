# Planned by rarecall: verified.
model: loss-network
links: {Zürich: 11, '007': 17}
routes:
- name: 'no'
  links: [Zürich, '007']
  bandwidth: 1
  load: 2.5
- name: 1e3
  links: [Zürich, '007']
  bandwidth: {Zürich: 2, '007': 3}
  load: 0.5
- name: office
  links: ['007']
  bandwidth: 1
  sources: 10
  load_per_idle_source: 0.2
plan: {target: 0.01}
