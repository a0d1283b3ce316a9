# A route for each of the 300 pairs of nodes, 15 of them on every link.
model: loss-network
topology: {mesh_torus: [5, 5]}
capacity: 64
load: 2.5
