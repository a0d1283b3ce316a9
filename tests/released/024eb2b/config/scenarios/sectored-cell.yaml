# Tuffin's cell: three sectors of 15 channels, each of which may borrow 2 of 5 shared carriers.
model: sectored-cell
channels_per_carrier: 6
shared_carriers: 5
sectors:
  - {name: north, load: 30, carriers: 3, overhead: 3, may_borrow: 2}
  - {name: east, load: 30, carriers: 3, overhead: 3, may_borrow: 2}
  - {name: west, load: 30, carriers: 3, overhead: 3, may_borrow: 2}
