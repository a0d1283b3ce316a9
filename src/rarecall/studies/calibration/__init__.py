"""Whether the 95% intervals of every simulation method hold the truth that often."""

from rarecall.files.fields import Section
from rarecall.studies.calibration.extremes import Extremes
from rarecall.studies.calibration.intervals import Intervals


class Calibration(Section):
    intervals: Intervals | None = None
    extremes: Extremes | None = None
