"""Window flow control as a closed network (Andrew and Vázquez-Abad, sections 2.2 and 3.3).

A connection is a class, and its window the population. A packet crosses each link of the path, and
its acknowledgement crosses them back. Each crossing takes a transmission, which is the unit of
time, at a FCFS queue, and then the link's propagation delay.
"""

from collections import Counter
from typing import Any, Literal

from rarecall.core.errors import InputError
from rarecall.topologies.routing import Routing, pair_name

QueueAt = Literal["node", "link"]


def window_flow(
    routing: Routing, delay: float, window_per_hop: int, queue_at: QueueAt
) -> dict[str, Any]:
    """The `stations` and `classes` of a scenario."""
    queues: dict[str, list[str]] = {}
    delays: dict[str, list[str]] = {}
    for link in routing.links:
        # Which end of a file's link is named first must not change the stations' order.
        a, b = sorted(_ends(link)) if routing.file_order else _ends(link)
        both_ways = [pair_name(a, b), pair_name(b, a)]
        queues[link] = [a, b] if queue_at == "node" else both_ways
        delays[link] = [f"{way} delay" for way in both_ways]

    classes = []
    for name, path in routing.paths.items():
        visits = Counter(queue for link in path for queue in queues[link])
        demands = {**visits, **{way: delay for link in path for way in delays[link]}}
        window = window_per_hop * len(path)
        classes.append({"name": name, "population": window, "demands": demands, "visits": visits})
    stations = {
        name: kind
        for kind, of_links in [("fcfs", queues), ("delay", delays)]
        for names in of_links.values()
        for name in names
    }
    return {"stations": stations, "classes": classes}


def _ends(link: str) -> tuple[str, str]:
    joint = pair_name("", "")
    if link.find(joint) != link.rfind(joint):
        raise InputError(
            f"the ends of the link '{link}' cannot be told apart; rename its nodes so that"
            f" '{joint}' stands only between them"
        )
    a, _, b = link.partition(joint)
    return a, b
