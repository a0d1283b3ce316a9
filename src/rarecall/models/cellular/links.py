"""The load that the cells carry, and the share of each clique's channels that it fills."""

from rarecall.models.loss.links import link_rows

__all__ = ["PARTS", "link_rows"]

PARTS = "cells"
