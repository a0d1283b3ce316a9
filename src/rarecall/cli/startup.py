"""What makes a short run shorter. Most of it is spent on importing numba, pandas and xarray."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    """Around a command's imports. What they make lasts, so no collection need look at it."""
    if "xarray" in sys.modules:  # another program's process, whose garbage is not ours to keep
        yield
        return
    atexit.register(gc.freeze)  # a last collection of numba's objects takes half a second
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
