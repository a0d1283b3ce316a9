# Your own links and traffic: six towns, capacities in Mb/s, and a matrix in Erlang.
model: loss-network
topology: town-links.csv
demands: town-traffic.csv
services:
  - {name: conference, share: 0.8, bandwidth: 2.5}
  - {name: broadcast, share: 0.2, bandwidth: 10, target: 0.05}
plan:
  target: 0.01
  module: 155.52
