"""The key `topology` of a scenario: a topohub network, a graph file or a mesh-torus."""

import sys
import warnings
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import Count, Name, Section
from rarecall.files.tables import is_graph_file
from rarecall.topologies.assemble import assemble
from rarecall.topologies.graphs import Graph
from rarecall.topologies.listing import FormatError
from rarecall.topologies.node_link import from_networkx, is_node_link, parse_node_link, plain_data
from rarecall.topologies.node_link import inline as inline
from rarecall.topologies.routing import Routing
from rarecall.topologies.torus import mesh_torus


class MeshTorus(Section):
    # With a side of 2, the wrap would join the same two nodes twice.
    mesh_torus: Annotated[list[Annotated[Count, Field(ge=3)]], Field(min_length=2, max_length=2)]


def _as_data(given: Any) -> Any:
    """What Python gives becomes plain data, so that a scenario can be dumped and read again."""
    if isinstance(given, list):
        raise ValueError("must be a topohub key, a graph file, or such as {mesh_torus: [5, 5]}")
    if (networkx := sys.modules.get("networkx")) and isinstance(given, networkx.Graph):
        return from_networkx(given)
    if is_node_link(given):
        return plain_data(given)
    return fspath(given) if isinstance(given, PathLike) else given


def _shape(given: Any) -> str:
    if is_node_link(given):
        return "<list>"
    return "<mapping>" if isinstance(given, dict | MeshTorus) else "<one>"


Topology = Annotated[
    Annotated[MeshTorus, Tag("<mapping>")]
    | Annotated[Name, Tag("<one>")]
    | Annotated[dict[str, Any], Tag("<list>")],
    Discriminator(_shape),
    BeforeValidator(_as_data),
]


def routing_of(topology: Topology) -> Routing:
    if isinstance(topology, MeshTorus):
        return mesh_torus(*topology.mesh_torus)
    return graph_of(topology).routing()


def graph_of(topology: Any, need_lengths: bool = False) -> Graph:
    """Any topology but a torus. With `need_lengths`, the nodes' places give those that it lacks."""
    from rarecall.topologies import graph_file, public

    if is_graph_file(topology):
        return graph_file.from_file(Path(topology), need_lengths)
    if isinstance(topology, str):
        return public.from_topohub(topology)
    try:
        return assemble(parse_node_link(_as_data(topology)), need_lengths)
    except FormatError as error:
        raise InputError(f"is not valid node-link data ({error}); correct it") from None


def warn_of_parallel_edges(routing: Routing, cure: str) -> None:
    if routing.parallel:
        cause = f"parallel edges count as one link at {listed(list(routing.parallel))}"
        warnings.warn(f"{cause}; {cure}", stacklevel=1)
