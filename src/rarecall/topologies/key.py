"""The key `topology` of a scenario: a topohub network, a graph file or a mesh-torus."""

import warnings
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from rarecall.core.errors import listed
from rarecall.files.fields import Count, Name, Section
from rarecall.files.tables import is_graph_file
from rarecall.topologies.graphs import Graph
from rarecall.topologies.routing import Routing
from rarecall.topologies.torus import mesh_torus


class MeshTorus(Section):
    # With a side of 2, the wrap would join the same two nodes twice.
    mesh_torus: Annotated[list[Annotated[Count, Field(ge=3)]], Field(min_length=2, max_length=2)]


def _name_or_mapping(given: Any) -> Any:
    if isinstance(given, list):
        raise ValueError("must be a topohub key, a graph file, or such as {mesh_torus: [5, 5]}")
    return fspath(given) if isinstance(given, PathLike) else given


Topology = Annotated[
    Annotated[MeshTorus, Tag("<mapping>")] | Annotated[Name, Tag("<one>")],
    Discriminator(lambda given: "<mapping>" if isinstance(given, dict | MeshTorus) else "<one>"),
    BeforeValidator(_name_or_mapping),
]


def routing_of(topology: MeshTorus | str) -> Routing:
    if isinstance(topology, MeshTorus):
        return mesh_torus(*topology.mesh_torus)
    return graph_of(topology).routing()


def graph_of(topology: Any, need_lengths: bool = False) -> Graph:
    """Any topology but a torus. With `need_lengths`, the nodes' places give those that it lacks."""
    from rarecall.topologies import graph_file, public

    if is_graph_file(topology):
        return graph_file.from_file(Path(topology))
    return public.from_topohub(topology)


def warn_of_parallel_edges(routing: Routing, cure: str) -> None:
    if routing.parallel:
        cause = f"parallel edges count as one link at {listed(list(routing.parallel))}"
        warnings.warn(f"{cause}; {cure}", stacklevel=1)
