"""Speed, memory and honesty of `rarecall trace`: python benchmarks/trace.py [speed] [coverage]

`speed` writes files of up to 2 GB, one at a time, in the temporary folder.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

VALUES, PIECE = 10**8, 10**6
SEEDS = 400


def queue(rng, n, start=None, load=0.9):
    """The M/M/1 jump chain with a loop at 0, by Lindley's recursion."""
    walk = np.cumsum(np.where(rng.random(n) < load / (1 + load), 1, -1))
    start = rng.geometric(1 - load) - 1 if start is None else start
    return walk - np.minimum(np.minimum.accumulate(walk), -start)


def autoregression(rng, n, memory=0.9):
    noise = np.sqrt(1 - memory**2) * rng.normal(size=n)
    return lfilter([1], [1, -memory], noise, zi=[memory * rng.normal()])[0]


def transient(n):
    return 5 * np.exp(-50 * np.arange(n) / n)


def write_text(path, header, line, values):
    # One piece over and over: formatting 100 million numbers takes far longer than reading them.
    piece = "".join(line.format(i, value) for i, value in enumerate(values.tolist()))
    with path.open("w") as file:
        file.writelines([header, *[piece] * (VALUES // PIECE)])


def write_netcdf(path, rng):
    import netCDF4

    with netCDF4.Dataset(path, "w") as file:
        variable = file.createVariable("delay", "f8", file.createDimension("step", VALUES))
        for start in range(0, VALUES, PIECE):
            variable[start : start + PIECE] = rng.exponential(size=PIECE)


def speed():
    rng = np.random.default_rng(0)
    lengths, delays = queue(rng, PIECE), rng.exponential(size=PIECE)
    files = {
        "whole numbers": lambda path: write_text(path, "delay\n", "{1}\n", lengths),
        "17 digits": lambda path: write_text(path, "delay\n", "{1}\n", delays),
        "CSV, 3 columns": lambda path: write_text(path, "id,delay,node\n", "{},{:.6f},a\n", delays),
        "NetCDF": lambda path: write_netcdf(path, rng),
    }
    command = [Path(sys.executable).with_name("rarecall"), "trace", "--column", "delay", "--json"]
    for name, write in files.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "trace")
            write(path)
            start = time.perf_counter()
            words = [*command, "--above", "5", "--plot", Path(folder, "plot.png"), path]
            with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
                answer = json.load(process.stdout)
                usage = os.wait4(process.pid, 0)[2]
            assert answer["samples"] + answer["warm_up"] == VALUES
            print(
                f"{name}: {path.stat().st_size / 1e6:.0f} MB, {time.perf_counter() - start:.1f} s,"
                f" {usage.ru_utime + usage.ru_stime:.1f} CPU s,"
                f" peak {usage.ru_maxrss * 1024e-6:.0f} MB",
                flush=True,
            )


def coverage():
    from rarecall.analysis.tally import tally
    from rarecall.trace.findings import find

    # The mean, a threshold, and the tail above it.
    exponential, normal, lengths = (1, 3, np.exp(-3)), (0, 2, ndtr(-2)), (9, 20, 0.9**21)
    cases = {
        "exponential": (lambda r, n: r.exponential(size=n), exponential, [2, 3, 5]),
        "AR(1)": (autoregression, normal, [3, 4, 5]),
        "M/M/1": (queue, lengths, [3, 4, 5, 6]),
        "Pareto 2.5": (lambda r, n: 1 + r.pareto(2.5, n), (5 / 3, 4, 4**-2.5), [4]),
        "Pareto 1.5": (lambda r, n: 1 + r.pareto(1.5, n), (3, 4, 4**-1.5), [4]),
        "exponential, transient": (
            lambda r, n: r.exponential(size=n) + transient(n),
            exponential,
            [3, 5],
        ),
        "AR(1), transient": (lambda r, n: autoregression(r, n) + transient(n), normal, [3, 5]),
        "M/M/1 from 300": (lambda r, n: queue(r, n, start=300), lengths, [5, 6]),
        "AR(1), trend": (
            lambda r, n: autoregression(r, n) + np.arange(n) / n - 0.5,
            normal,
            [4, 5],
        ),
    }
    print("case | values | mean held | tail held | too short | warm-up | drift | width over LRE's")
    for name, (draw, (mean, threshold, tail), powers) in cases.items():
        for power in powers:
            runs, ratios = [], []
            for seed in range(SEEDS):
                values = draw(np.random.default_rng([seed, power]), 10**power)
                counted = tally([values], np.array([threshold]))
                found, at = find(counted), np.searchsorted(counted.edges, threshold)
                low, value, high = found.ccdf.low[at], found.ccdf.value[at], found.ccdf.high[at]
                short = not (found.mean.long_enough[0] and found.ccdf.long_enough[at])
                held = found.mean.low[0] <= mean <= found.mean.high[0], low <= tail <= high
                runs.append([*held, short, found.warm_up > 0, found.drifts])
                if value * found.lre.error[at] > 0:
                    ratios.append((high - low) / (2 * 1.96 * value * found.lre.error[at]))
            shares = [f"{share:.1%}" for share in np.mean(runs, axis=0)]
            widths = "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(ratios, [50, 5, 95]))
            print(name, f"1e{power}", *shares, widths, sep=" | ", flush=True)


if __name__ == "__main__":
    for benchmark in sys.argv[1:] or ["speed", "coverage"]:
        {"speed": speed, "coverage": coverage}[benchmark]()
