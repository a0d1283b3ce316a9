"""A study of our own: two ways to plan a network."""

from rarecall.files.fields import Section
from rarecall.studies.planning.growth import Growth


class Planning(Section):
    growth: Growth | None = None
