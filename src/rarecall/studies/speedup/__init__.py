"""Lamers: Contributions to Simulation Speed-Up."""

from rarecall.scenarios.fields import Section
from rarecall.studies.speedup.distributed import Distributed
from rarecall.studies.speedup.efficiency import Efficiency
from rarecall.studies.speedup.partition import Partition
from rarecall.studies.speedup.refinement import Refinement
from rarecall.studies.speedup.splitting import Splitting


class Speedup(Section):
    splitting: Splitting | None = None
    partition: Partition | None = None
    refinement: Refinement | None = None
    efficiency: Efficiency | None = None
    distributed: Distributed | None = None
