"""`rarecall trace`."""

import tempfile
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
from measure import command, long_benchmark
from scipy.special import ndtr

from rarecall.stats.tally import tally
from rarecall.stats.time_tally import time_tally
from rarecall.tasks.trace.findings import find

from support.traces import autoregression, changes, on_and_off, queue, transient

PIECES = 100
OUTCOMES = "Mean held", "Tail held", "Too short", "Warm-up", "Drift"


def write_text(header, line, values, path):
    # One piece over and over: formatting 100 million numbers takes far longer than reading them.
    piece = "".join(line.format(i, value) for i, value in enumerate(values.tolist()))
    with path.open("w") as file:
        file.writelines([header, *[piece] * PIECES])


def write_log(header, line, values, path):
    # Each piece has its number in front of the times, so that they keep rising.
    piece = "".join(
        line.format(f"@{i:06}.{i * i % 97:02}", x) for i, x in enumerate(values.tolist())
    )
    with path.open("w") as file:
        file.write(header)
        file.writelines(piece.replace("@", str(number)) for number in range(1, PIECES + 1))


def write_netcdf(values, path):
    with netCDF4.Dataset(path, "w") as file:
        steps = file.createDimension("step", PIECES * len(values))
        variable = file.createVariable("delay", "f8", steps)
        for start in range(0, len(steps), len(values)):
            variable[start : start + len(values)] = values


@long_benchmark
def speed(size):
    """100 million values, with start-up and a plot. Each file goes to the temporary folder."""
    rng, piece = np.random.default_rng(0), size(10**6, 10)
    lengths, delays = queue(rng, piece), rng.exponential(size=piece)
    files = {
        "NetCDF": partial(write_netcdf, delays),
        "Whole numbers": partial(write_text, "delay\n", "{1}\n", lengths),
        "Numbers of 17 digits": partial(write_text, "delay\n", "{1}\n", delays),
        "CSV of three columns": partial(write_text, "id,delay,node\n", "{},{:.6f},a\n", delays),
        "CSV with `--time`": partial(write_log, "time,delay\n", "{},{}\n", lengths),
        ".vec with `--time`": partial(write_log, "vector 0 a delay TV\n", "0\t{}\t{}\n", lengths),
    }
    for name, write in size.cases(files.items()):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "trace"))
            plot = size(["--plot", Path(folder, "plot.png")], [])
            timed = ["--time", "time"] * ("--time" in name)
            cost = command("trace", path, "--column", "delay", "--above", 5, *timed, *plot)
            yield {
                "File": name,
                "MB": path.stat().st_size / 1e6,
                "Wall seconds": cost.wall_seconds,
                "CPU seconds": cost.cpu_seconds,
                "Peak MB": cost.megabytes,
            }


@long_benchmark
def coverage(size):
    """Shares of 400 seeds, and the tail's width over LRE's with its 5% and 95% points."""
    # The mean, a threshold, and the tail above it.
    exponential, normal, lengths = (1, 3, np.exp(-3)), (0, 2, ndtr(-2)), (9, 20, 0.9**21)
    cases = {
        "Exponential": (lambda r, n: r.exponential(size=n), exponential, [2, 3, 5]),
        "AR(1)": (autoregression, normal, [3, 4, 5]),
        "M/M/1": (queue, lengths, [3, 4, 5, 6]),
        "Pareto 2.5": (lambda r, n: 1 + r.pareto(2.5, n), (5 / 3, 4, 4**-2.5), [4]),
        "Pareto 1.5": (lambda r, n: 1 + r.pareto(1.5, n), (3, 4, 4**-1.5), [4]),
        "Exponential, transient": (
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
    yield from shares_of_seeds(size, cases, lambda values, above: tally([values], above))


@long_benchmark
def coverage_in_time(size):
    """The same for logs of changes, with `--time`."""
    busy, light = (9, 20, 0.9**21), (3 / 7, 3, 0.3**4)
    cases = {
        "M/M/1 at 0.3": (partial(changes, load=0.3), light, [3, 4, 5]),
        "M/M/1 at 0.9": (changes, busy, [4, 5, 6]),
        "M/M/1 from 300": (partial(changes, start=300), busy, [5]),
        "Brief spikes": (partial(on_and_off, on=1e-6), (1 / 1000001, 0, 1 / 1000001), [2, 4]),
        "Lognormal stays": (partial(on_and_off, on=0.25, spread=1.5), (0.2, 0, 0.2), [3, 5]),
    }
    yield from shares_of_seeds(size, cases, lambda log, above: time_tally([log], above))


def shares_of_seeds(size, cases, count):
    for name, (draw, (mean, threshold, tail), powers) in size.cases(cases.items()):
        for power in powers:
            runs, ratios = [], []
            for seed in range(size(400, 2)):
                values = draw(np.random.default_rng([seed, power]), 10**power)
                counted = count(values, np.array([threshold]))
                found, at = find(counted), np.searchsorted(counted.edges, threshold)
                low, value, high = found.ccdf.low[at], found.ccdf.value[at], found.ccdf.high[at]
                short = not (found.mean.long_enough[0] and found.ccdf.long_enough[at])
                held = found.mean.low[0] <= mean <= found.mean.high[0], low <= tail <= high
                runs.append([*held, short, found.warm_up > 0, found.drifts])
                if value * found.lre.error[at] > 0:
                    ratios.append((high - low) / (2 * 1.96 * value * found.lre.error[at]))
            shares = [f"{share:.1%}" for share in np.mean(runs, axis=0)]
            widths = "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(ratios, [50, 5, 95]))
            yield {
                "Trace": name,
                "Values": f"1e{power}",
                **dict(zip(OUTCOMES, shares, strict=True)),
                "Width over LRE's": widths,
            }
