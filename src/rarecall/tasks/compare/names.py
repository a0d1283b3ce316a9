"""Two files of one network may name a link `A--B` and `B--A`."""

import json
from collections.abc import Mapping

import numpy as np
import xarray as xr

from rarecall.topologies.routing import either_way

_OF_LINKS = "capacity", "utilisation", "blocking_if_down"


def named_alike(found: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Each row of a topology without directions takes the name that an earlier design gave it."""
    alike, known = dict(found), dict[str, set[str]]()
    for name, side in found.items():
        scenario = json.loads(side.attrs.get("scenario", "{}"))
        topology = scenario.get("topology")
        if topology is None or (isinstance(topology, dict) and topology.get("directed")):
            continue
        services = [f"/{service['name']}" for service in scenario.get("services", [])]
        measures, names = side["measure"].values, side["of"].values.astype(object)
        for measure in dict.fromkeys(measures):
            rows, earlier = np.flatnonzero(measures == measure), known.setdefault(measure, set())
            endings = [""] if measure in _OF_LINKS or not services else services
            own = set(names[rows])
            # Where a design has both A--B and B--A, they are two routes.
            unmatched = earlier - own
            for ending in endings:
                pairs = {of.removesuffix(ending) for of in unmatched if of.endswith(ending)}
                for row in rows if pairs else ():
                    if names[row] not in earlier and names[row].endswith(ending):
                        names[row] = either_way(names[row].removesuffix(ending), pairs) + ending
            earlier.update(names[rows])
        alike[name] = side.assign(of=side["of"].copy(data=names))
    return alike
