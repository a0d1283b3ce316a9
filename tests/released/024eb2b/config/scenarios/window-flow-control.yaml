# A connection for each of the 300 pairs of nodes, with a window of four packets a hop.
model: closed-network
topology: topozoo/Arpanet19723
delay: 1000 # of a link, in the time that it takes to transmit a packet
