model: sectored-cell
channels_per_carrier: 4
shared_carriers: 2
sectors:
  - {name: north, load: 6, carriers: 2, overhead: 1, may_borrow: 2}
  - {name: south, load: 5, carriers: 1, overhead: 1, may_borrow: 1}
