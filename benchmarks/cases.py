"""Scenarios that several benchmarks use."""

import json
import tempfile
from contextlib import contextmanager
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "config/scenarios"


def cellular(layout, channels, load, **more):
    return {"model": "cellular", "layout": layout, "channels": channels, "load": load, **more}


def first_fit(rings, channels, load):
    return cellular({"hex_rings": rings}, channels, load, assignment="first-fit")


def wrapped_grid(side, channels, load):
    return cellular({"rectangle": [side, side], "wrap": True}, channels, load)


def sndlib(name, total_load, **more):
    return {"model": "loss-network", "topology": f"sndlib/{name}", "total_load": total_load, **more}


def tandem(above, arrival_rate, *service_rates, **of_station):
    """The tail of the last station."""
    stations = [
        {"name": i, "service_rate": rate, "next": {i + 1: 1}, **of_station}
        for i, rate in enumerate(service_rates)
    ]
    stations[0]["arrival_rate"], stations[-1]["next"] = arrival_rate, {}
    tail = {"of": [len(stations) - 1], "above": above}
    return {"model": "queues", "stations": stations, "tail": tail}


def as_files(scenario):
    return {"s.yaml": json.dumps(scenario)}


@contextmanager
def saved(files):
    """The path of `s.yaml` among `files`, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data.encode() if isinstance(data, str) else data)
        yield Path(folder, "s.yaml")
