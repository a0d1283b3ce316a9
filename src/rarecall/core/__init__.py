"""What everything else builds on: errors, measures, the result format, kernels and time."""

import time

STARTED = time.time()  # before any other of the package's modules is imported
