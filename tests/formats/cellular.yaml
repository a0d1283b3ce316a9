model: cellular
layout: {hex_rings: 1}
channels: 8
load: [2, 1, 1, 1, 1.5, 1, 1]
assignment: clique-packing
