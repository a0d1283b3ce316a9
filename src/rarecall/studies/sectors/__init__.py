"""Tuffin: Variance Reduction Technique for a Cellular System with Dynamic Resource Sharing."""

from rarecall.files.fields import Section
from rarecall.studies.sectors.convergence import Convergence
from rarecall.studies.sectors.efficiency import Efficiency


class Sectors(Section):
    efficiency: Efficiency | None = None
    convergence: Convergence | None = None
