"""Calls that arrive, hold channels for an exponential time of mean 1, and end.

- The *resources* are what calls hold: counts of free channels, or sets of numbered ones.
- A *class* is a stream of calls, from Poisson or finite sources.
- A *group* is the classes that share their paths, and a row of the result. A *path* is the
  resources that a call holds, with its width on each.
- The *policy* gives an arriving call its path and channel, or refuses it.
- A call may *move* to a neighbouring group, which is a handover.

Each group has one class, and one index names both and the group's first path. Its *alternates* are
numbered after the first paths of all groups. A call in progress knows only its path and channel,
so a policy may choose both without a change to the events.

`process` has the events, and every simulator of calls drives them. The kernels are compiled for
the policy, its resources, the kind of class and the moves, and so pay for no others.
"""
