# Dynamic channel assignment: a call keeps the lowest channel that no neighbour uses.
model: cellular
layout: {hex_rings: 1}
channels: 30
load: 2
assignment: first-fit
