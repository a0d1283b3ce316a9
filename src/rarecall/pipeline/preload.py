"""Imported by the server that jobs are forked from, so that none of them has to."""

import gc
from importlib import import_module

from rarecall.core import numba_internals

for module in (
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "netCDF4",
    "rarecall.plots.style",
    "rarecall.pipeline.config",
    "rarecall.pipeline.jobs",
):
    import_module(module)
numba_internals.preload()
gc.freeze()  # or a job's first collection would copy every page
