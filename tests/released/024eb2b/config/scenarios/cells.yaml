# 19 cells under clique packing, with a busy centre.
model: cellular
layout: {hex_rings: 2}
channels: 40
load: [9, 6, 6, 6, 6, 6, 6, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3]
assignment: clique-packing
