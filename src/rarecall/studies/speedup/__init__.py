"""Lamers: Contributions to Simulation Speed-Up."""

from rarecall.files.fields import Section
from rarecall.studies.speedup.coverage.quantisation import Quantisation
from rarecall.studies.speedup.coverage.tandem import TandemCoverage
from rarecall.studies.speedup.coverage.walk import WalkCoverage
from rarecall.studies.speedup.restart.distributed import Distributed
from rarecall.studies.speedup.restart.efficiency import Efficiency
from rarecall.studies.speedup.restart.partition import Partition
from rarecall.studies.speedup.restart.refinement import Refinement
from rarecall.studies.speedup.restart.splitting import Splitting
from rarecall.studies.speedup.umts.convergence import UmtsConvergence
from rarecall.studies.speedup.umts.correlation import UmtsCorrelation
from rarecall.studies.speedup.umts.estimates import UmtsEstimates
from rarecall.studies.speedup.umts.grouping import UmtsGrouping
from rarecall.studies.speedup.umts.handover import UmtsHandover
from rarecall.studies.speedup.umts.maps import UmtsCity, UmtsRegular
from rarecall.studies.speedup.umts.traces import UmtsTraces
from rarecall.studies.speedup.windows.dynamic import Dynamic
from rarecall.studies.speedup.windows.group_means import GroupMeans
from rarecall.studies.speedup.windows.short_term import ShortTerm
from rarecall.studies.speedup.windows.window_gain import WindowGain


class Speedup(Section):
    walk_coverage: WalkCoverage | None = None
    tandem_coverage: TandemCoverage | None = None
    quantisation: Quantisation | None = None
    splitting: Splitting | None = None
    partition: Partition | None = None
    refinement: Refinement | None = None
    efficiency: Efficiency | None = None
    distributed: Distributed | None = None
    dynamic: Dynamic | None = None
    short_term: ShortTerm | None = None
    group_means: GroupMeans | None = None
    window_gain: WindowGain | None = None
    umts_regular: UmtsRegular | None = None
    umts_city: UmtsCity | None = None
    umts_traces: UmtsTraces | None = None
    umts_estimates: UmtsEstimates | None = None
    umts_handover: UmtsHandover | None = None
    umts_correlation: UmtsCorrelation | None = None
    umts_convergence: UmtsConvergence | None = None
    umts_grouping: UmtsGrouping | None = None
