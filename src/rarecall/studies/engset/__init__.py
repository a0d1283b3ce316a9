"""Vrdoljak and others: Improving Simulation Performance of Engset's Multiservice Loss Networks."""

from rarecall.files.fields import Section
from rarecall.studies.engset.agreement import Agreement
from rarecall.studies.engset.timing import Timing


class Engset(Section):
    agreement: Agreement | None = None
    timing: Timing | None = None
