# A call moves to a neighbouring cell once in a mean holding time. New calls leave 2 channels to them.
model: cellular
layout: {hex_rings: 1}
channels: 20
load: [5, 3, 3, 3, 3, 3, 3]
assignment: first-fit
handover: {rate: 1, guard: 2}
