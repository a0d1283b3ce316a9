"""The key `topology` of a scenario: a topohub network, a user's own graph, or a mesh-torus."""

import sys
import warnings
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from rarecall.core.errors import InputError, listed
from rarecall.files.fields import Count, Name, Section
from rarecall.files.format_error import FormatError
from rarecall.files.table_source import is_frame
from rarecall.files.tables import is_graph_file
from rarecall.topologies.assemble import UserGraph, assemble
from rarecall.topologies.edge_records import frame_as_data, list_as_data
from rarecall.topologies.graphs import Graph
from rarecall.topologies.node_link import from_networkx, is_node_link, parse_node_link, plain_data
from rarecall.topologies.node_link import inline as inline
from rarecall.topologies.routing import Routing
from rarecall.topologies.torus import mesh_torus


class MeshTorus(Section):
    # With a side of 2, the wrap would join the same two nodes twice.
    mesh_torus: Annotated[list[Annotated[Count, Field(ge=3)]], Field(min_length=2, max_length=2)]


def _as_data(given: Any) -> Any:
    """A graph in memory becomes node-link data, so that a scenario can be dumped and read again."""
    if (networkx := sys.modules.get("networkx")) and isinstance(given, networkx.Graph):
        return from_networkx(given)
    if is_frame(given):
        return frame_as_data(given)
    if isinstance(given, list | tuple):
        return list_as_data(given)
    if is_node_link(given):
        return plain_data(given)
    return fspath(given) if isinstance(given, PathLike) else given


def _shape(given: Any) -> str:
    if is_node_link(given):
        return "<list>"
    return "<mapping>" if isinstance(given, Mapping | MeshTorus) else "<one>"


Topology = Annotated[
    Annotated[MeshTorus, Tag("<mapping>")]
    | Annotated[Name, Tag("<one>")]
    | Annotated[dict[str, Any], Tag("<list>")],
    Discriminator(_shape),
    BeforeValidator(_as_data),
]


def routing_of(topology: Topology) -> Routing:
    """For a model that has no `path_order`."""
    if isinstance(topology, MeshTorus):
        return mesh_torus(*topology.mesh_torus)
    return _read(topology).routing()


def graph_of(topology: Any, need_lengths: bool = False, by_hops: bool = False) -> Graph:
    """Any topology but a torus. With `need_lengths`, the nodes' places give those that it lacks.

    Places that go unused get a notice, unless `by_hops` says that hops were asked for.
    """
    graph = _read(topology, need_lengths, by_hops)
    if isinstance(graph, UserGraph) and graph.places and not graph.has_lengths and not by_hops:
        warnings.warn(
            "the nodes' places are not used: the links have no lengths, so routes count hops;"
            " write 'path_order: length' to go by the places, or 'path_order: hops'",
            stacklevel=1,
        )
    return graph


def _read(topology: Any, need_lengths: bool = False, by_hops: bool = False) -> Graph:
    from rarecall.topologies import graph_file, public

    if is_graph_file(topology):
        return graph_file.from_file(Path(topology), need_lengths, by_hops)
    if isinstance(topology, str):
        return public.from_topohub(topology)
    try:
        return assemble(parse_node_link(_as_data(topology)), need_lengths, by_hops)
    except FormatError as error:
        raise InputError(f"is not a valid graph ({error}); correct it") from None


def check_readable(graph: Graph, what: Literal["capacity", "cost"]) -> None:
    """Call this before using the edges' own. If any was unreadable, all are None, or NaN."""
    if isinstance(graph, UserGraph) and what in graph.unreadable:
        raise InputError(graph.unreadable[what], ("topology",))


def warn_of_parallel_edges(routing: Routing, cure: str) -> None:
    if routing.parallel:
        cause = f"parallel edges count as one link at {listed(list(routing.parallel))}"
        warnings.warn(f"{cause}; {cure}", stacklevel=1)
