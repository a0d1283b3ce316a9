"""The public networks of the package topohub, and what it has wrong or has lost of them."""

import math
import warnings
from importlib.resources import files
from pathlib import Path
from typing import Any

import topohub

from rarecall.core.errors import InputError, suggest
from rarecall.topologies.graphs import Edge, Graph, Places, node_names
from rarecall.topologies.places import could_be_degrees

# SNDlib lists several demands between the same two nodes, and topohub keeps only the last.
_DEMANDS_LOST = "sndlib/ta1", "sndlib/ta2", "sndlib/zib54"


def from_topohub(key: str) -> Graph:
    data = Path(str(files(topohub))) / "data"
    known = sorted(p.relative_to(data).with_suffix("").as_posix() for p in data.rglob("*.json"))
    if key not in known:
        cure = suggest(key, sorted(known, key=lambda name: not name.startswith("sndlib")))
        raise InputError(f"'{key}' is neither in topohub nor a file with an extension; {cure}")
    network = topohub.get(key)
    nodes = network["nodes"]
    _warn_of_losses(key, nodes)

    index = {str(node["id"]): i for i, node in enumerate(nodes)}
    points = {i: (float(node["pos"][0]), float(node["pos"][1])) for i, node in enumerate(nodes)}
    drawn = key.startswith("sndlib/") and not could_be_degrees(points.values())
    edges = []
    for edge in network["edges"]:
        u, v = index[str(edge["source"])], index[str(edge["target"])]
        # topohub's own lengths are great circles, also between the points of a drawing.
        length = math.dist(nodes[u]["pos"], nodes[v]["pos"]) if drawn else edge["dist"]
        if u != v:
            edges.append(Edge((u, v), length))
    demands = {
        (index[str(source)], index[str(target)]): amount
        for source, targets in network["graph"]["demands"].items()
        for target, amount in targets.items()
        if source != target
    }
    names = node_names({str(node["id"]): str(node.get("name") or "") for node in nodes})
    in_degrees = not drawn and not key.startswith("gabriel/")
    return Graph(names, edges, network["directed"], Places(points, in_degrees), demands)


def _warn_of_losses(key: str, nodes: list[dict[str, Any]]) -> None:
    if key in _DEMANDS_LOST:
        warnings.warn(
            f"{key}: topohub has lost about half of this network's demand, so the routes' loads"
            " are not in SNDlib's proportions; if those matter, name SNDlib's own file",
            stacklevel=1,
        )
    # The Zoo numbers its nodes from 0, so a gap shows a loss.
    if key.startswith("topozoo/") and (lost := max(int(n["id"]) for n in nodes) + 1 - len(nodes)):
        warnings.warn(
            f"{key}: topohub has lost {lost} or more of this network's nodes, which have no"
            " coordinates, and their links; for all of it, name the Topology Zoo's own file",
            stacklevel=1,
        )
