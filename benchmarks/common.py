"""What the benchmarks share."""

import subprocess
import sys
import time
from statistics import median

import numpy as np

from rarecall.clock import Clock
from rarecall.simulate.chains import new_counts, run_batch, stream


def steps_per_second(sampler, steps, turns=11):
    """The median over `turns` batches, after one that compiles and warms up."""
    state, sums, counts = sampler.start(stream(0)), np.zeros(sampler.shape), new_counts(sampler)
    times = []
    for _ in range(turns + 1):
        start = time.process_time()
        run_batch(sampler, state, steps, sums, counts, Clock())
        times.append(time.process_time() - start)
    return steps / median(times[1:])


def main(*benchmarks):
    """Run those named on the command line, or all, each in a process of its own."""
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    names = sys.argv[1:] or list(by_name)
    if len(names) == 1:
        by_name[names[0]]()
    else:
        for name in names:
            subprocess.run([sys.executable, sys.argv[0], name], check=True)
