"""Andrew and Vázquez-Abad: Filtered and Setwise Gibbs Samplers for Teletraffic Analysis."""

from rarecall.files.fields import Section
from rarecall.studies.gibbs.bounds import Bounds
from rarecall.studies.gibbs.correlation import Correlation
from rarecall.studies.gibbs.gain import Gain
from rarecall.studies.gibbs.terms import Terms
from rarecall.studies.gibbs.windows import Windows


class Gibbs(Section):
    windows: Windows | None = None
    correlation: Correlation | None = None
    gain: Gain | None = None
    bounds: Bounds | None = None
    terms: Terms | None = None
