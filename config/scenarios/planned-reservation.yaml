# Which capacities and which reservation cost least?  rarecall plan planned-reservation.yaml
model: loss-network
links: {ab: 9, bc: 9, ac: 9}
routes:
- {name: ab, links: [ab], alternates: [[ac, bc]], load: 4}
- {name: bc, links: [bc], alternates: [[ab, ac]], load: 3}
- {name: ac, links: [ac], alternates: [[ab, bc]], load: 3.5}
plan:
  target: 0.01
  choose: [reservation]
