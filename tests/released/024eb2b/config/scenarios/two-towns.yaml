# Two towns and the world outside, with two services. Times are in seconds.
model: customer-groups
links: {spur: 20, trunk: 52}
services:
  - {name: voice, holding_time: 120}
  - {name: video, holding_time: 300, bandwidth: 4}
groups:
  - name: town
    customers: 800
    load_per_idle_customer: {voice: 0.05, video: 0.005}
    calls: {town: 0.5, village: 0.1, world: 0.4}
  - name: village
    customers: 150
    load_per_idle_customer: {voice: 0.06}
    calls: {village: 0.3, town: 0.4, world: 0.3}
  - name: world
    customers: unlimited
    load: {voice: 20}
    calls: {town: 0.85, village: 0.15}
paths:
  - {between: [town, village], links: [spur]}
  - {between: [town, world], links: [trunk]}
  - {between: [village, world], links: [spur, trunk]}
retry: {chance: 0.5, delay: 20}
