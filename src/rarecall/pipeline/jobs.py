"""The stages, each from files to files."""

import json
import os
import sys
import time
from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import xarray as xr

from rarecall.core import results
from rarecall.core.errors import InputError
from rarecall.files import store
from rarecall.pipeline.captions import caption, claims_caption
from rarecall.pipeline.tables import save_table
from rarecall.pipeline.verdicts import for_readers
from rarecall.studies.claims import claims_table


def generate_scenario(
    _: list[Path], outputs: list[Path], experiment: str, seed: int, arguments: dict[str, Any]
) -> None:
    scenario = resolve_name(experiment).generate(**arguments)
    store.save(results.stamp(scenario, json.dumps(arguments["scenario"]), seed), outputs[0])


def simulate_shard(
    inputs: list[Path],
    outputs: list[Path],
    experiment: str,
    identity: list[int | str],
    settings: dict[str, Any],
) -> None:
    from rarecall.engines.chains import stream

    scenario = store.load(inputs[0])
    seed = int(scenario.seed)
    shard = resolve_name(experiment).simulate(scenario, stream(seed, *identity), **settings)
    shard.attrs |= {"case": identity[-2], "settings": json.dumps(settings)}
    store.save(results.stamp(shard, scenario.scenario, seed), outputs[0])


def answer_scenario(inputs: list[Path], outputs: list[Path], kind: str, **options: Any) -> None:
    from rarecall.pipeline.own import answer

    workers = int(os.environ.get("OMP_NUM_THREADS", 1))
    try:
        answer(kind, inputs[0], outputs, workers=workers, **options)
    except InputError as error:
        raise SystemExit(f"rarecall: error: {error}") from None


def analyse_experiment(
    inputs: list[Path], outputs: list[Path], experiment: str, study: str, config: str
) -> None:
    shards = defaultdict(list)
    for shard in map(store.load, inputs):
        shards[shard.case].append(shard)
    cases = {name: merge_shards(parts) for name, parts in shards.items()}
    scenarios = json.dumps({name: json.loads(case.scenario) for name, case in cases.items()})
    analysis = resolve_name(experiment).analyse(cases).assign_attrs(study=study, config=config)
    store.save(results.stamp(analysis, scenarios, int(shard.seed)), outputs[0])


def merge_shards(shards: list[xr.Dataset]) -> xr.Dataset:
    """Shards are independent chains of one scenario; all else in them is the same."""
    return xr.concat(
        shards, "chain", data_vars="minimal", coords="minimal", compat="override", join="exact"
    )


def tabulate_claims(inputs: list[Path], outputs: list[Path], shown: list[list[str]]) -> None:
    analyses = list(map(store.load, inputs))
    readable = for_readers(analyses, shown)
    for path in _after_caption(claims_caption(readable), outputs):
        save_table(claims_table(analyses) if path.suffix == ".csv" else readable, path)


def write_table(inputs: list[Path], outputs: list[Path], table: str) -> None:
    maker, data = resolve_name(table), store.load(inputs[0])
    save_table(maker(data), *_after_caption(caption(maker, outputs[0], data, inputs[0]), outputs))


def draw_figure(inputs: list[Path], outputs: list[Path], plot: str) -> None:
    from rarecall.plots.style import render

    maker, data = resolve_name(plot), store.load(inputs[0])
    render(maker, data, *_after_caption(caption(maker, outputs[0], data, inputs[0]), outputs))


def _after_caption(text: str, outputs: list[Path]) -> list[Path]:
    """Write the caption, if the rule asks for one, and return the other outputs."""
    for path in outputs:
        if path.suffix == ".rst":
            store.save_text(text, path)
    return [path for path in outputs if path.suffix != ".rst"]


def run_job(job: str, inputs: list[Path], outputs: list[Path]) -> None:
    """`job` is JSON from the plan: the name of a function here, and its arguments."""
    arguments = json.loads(job)
    print(f"job {job}", flush=True)
    del arguments["code"]  # there only to rerun the job when it changes
    globals()[arguments.pop("stage")](inputs, outputs, **arguments)
    print(f"wrote {' '.join(map(str, outputs))} in {_usage()}")


def _usage() -> str:
    seconds = f"{time.process_time():.1f} CPU seconds"
    if sys.platform != "linux":  # the only one whose peak is known to be in kB
        return seconds
    import resource

    return f"{seconds} and {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB"
