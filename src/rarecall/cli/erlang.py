"""`rarecall erlang`."""

import json
import time

import click

from rarecall.cli import options
from rarecall.tasks.erlang import SMALLEST, Trunk, solve

_MEANINGS = {
    "load": "Erlang offered",
    "channels": "",
    "blocking": "share of calls lost",
    "carried": "Erlang",
    "sources": "",
    "load_per_idle_source": "Erlang",
    "time_congestion": "share of time with all channels busy",
}


@click.command()
@click.option(
    "--load",
    metavar="ERLANG",
    help="The offered load: what is carried and what is lost, of all sources together.",
)
@click.option("--channels", metavar="N", help="The number of channels.")
@click.option("--blocking", metavar="SHARE", help="The share of calls lost, such as 0.01 or 1%.")
@click.option("--sources", metavar="N", help="So many sources (Engset), in place of Poisson calls.")
@click.option(
    "--load-per-idle-source",
    metavar="ERLANG",
    help="With --sources, in place of --load: an idle source's call rate times the holding time.",
)
@options.as_json
def erlang(as_json: bool, **given: str | None) -> None:
    """From two of load, channels and blocking, find the third (Erlang B or Engset)."""
    start = time.process_time()
    trunk = solve(options.spelt, **given)
    found = next((key for key in ("channels", "blocking") if given[key] is None), "load")
    seconds = time.process_time() - start
    click.echo(_as_json(trunk, found, seconds) if as_json else _as_text(trunk, found))


def _values(trunk: Trunk) -> dict[str, float]:
    return {name: value for name, value in trunk._asdict().items() if value is not None}


def _as_json(trunk: Trunk, found: str, cpu_seconds: float) -> str:
    rows = [
        {"measure": name, "of": None, "value": value, "low": value, "high": value, "resolved": True}
        for name, value in _values(trunk).items()
    ]
    answer = {
        "method": "exact",
        "approximation": False,
        "formula": "engset" if trunk.sources else "erlang-b",
        "found": found,
        "cpu_seconds": cpu_seconds,
        "results": rows,
    }
    return json.dumps(answer, allow_nan=False)


def _as_text(trunk: Trunk, found: str) -> str:
    """What was asked for comes first."""
    values = _values(trunk)
    cells = {name: f"{values[name]:.10g}" for name in (found, *values)}
    sources = trunk.sources or trunk.channels + 1
    for name, possible in (
        ("blocking", sources > trunk.channels),
        ("time_congestion", sources >= trunk.channels),
    ):
        if trunk.load and possible and values.get(name, 1) < SMALLEST:
            cells[name] = f"below {SMALLEST:g}"
    left, middle = max(map(len, cells)), max(map(len, cells.values()))
    lines = [
        f"{name:{left}}  {cell:{middle}}  {_MEANINGS[name]}".rstrip()
        for name, cell in cells.items()
    ]
    what = {
        "load": "the most load that keeps the blocking",
        "channels": "the fewest channels that keep the blocking",
        "blocking": "the blocking",
    }
    return "\n".join([*lines, "", f"{'Engset' if trunk.sources else 'Erlang B'}: {what[found]}"])
