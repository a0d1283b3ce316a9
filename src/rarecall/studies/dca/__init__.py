"""Vázquez-Abad, Andrew and Everitt: Fast Simulation of Cellular Networks with Dynamic Channel
Assignment.
"""

from rarecall.files.fields import Section
from rarecall.studies.dca.all_methods import AllMethods
from rarecall.studies.dca.framework import Framework
from rarecall.studies.dca.high_capacity import HighCapacity
from rarecall.studies.dca.light_load import LightLoad


class Dca(Section):
    framework: Framework | None = None
    light_load: LightLoad | None = None
    high_capacity: HighCapacity | None = None
    all_methods: AllMethods | None = None
