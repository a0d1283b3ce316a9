"""Lamers: Contributions to Simulation Speed-Up."""

from rarecall.files.fields import Section
from rarecall.studies.speedup.distributed import Distributed
from rarecall.studies.speedup.dynamic import Dynamic
from rarecall.studies.speedup.efficiency import Efficiency
from rarecall.studies.speedup.group_means import GroupMeans
from rarecall.studies.speedup.partition import Partition
from rarecall.studies.speedup.quantisation import Quantisation
from rarecall.studies.speedup.refinement import Refinement
from rarecall.studies.speedup.short_term import ShortTerm
from rarecall.studies.speedup.splitting import Splitting
from rarecall.studies.speedup.tandem_coverage import TandemCoverage
from rarecall.studies.speedup.umts_convergence import UmtsConvergence
from rarecall.studies.speedup.umts_correlation import UmtsCorrelation
from rarecall.studies.speedup.umts_grouping import UmtsGrouping
from rarecall.studies.speedup.umts_handover import UmtsHandover
from rarecall.studies.speedup.umts_maps import UmtsCity, UmtsRegular
from rarecall.studies.speedup.umts_traces import UmtsTraces
from rarecall.studies.speedup.walk_coverage import WalkCoverage
from rarecall.studies.speedup.window_gain import WindowGain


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
    umts_handover: UmtsHandover | None = None
    umts_correlation: UmtsCorrelation | None = None
    umts_convergence: UmtsConvergence | None = None
    umts_grouping: UmtsGrouping | None = None
