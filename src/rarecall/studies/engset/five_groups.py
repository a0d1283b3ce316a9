"""The publication's network (section V, figure 1), and its simulators."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from rarecall.files.fields import Load
from rarecall.models.groups.direct import DirectSampler
from rarecall.models.groups.grouped import GroupedSampler
from rarecall.models.groups.network import GroupNetwork

OBSERVED, OTHERS = 1000, 10_000  # customers in figure 4's observed group, and in each of G1 to G3
WATCHED = "observed--sink"
CustomerLoad = Annotated[Load, Field(ge=0.001, le=10)]


def five_groups(load: float, observed: int = OBSERVED, others: int = OTHERS) -> dict[str, Any]:
    def group(name: str, customers: int, **calls: float) -> dict[str, Any]:
        traffic = {"load_per_idle_customer": load, "calls": calls}
        return {"name": name, "customers": customers, **traffic}

    names = ("G1", "G2", "G3")
    return {
        "model": "customer-groups",
        "groups": [
            group("observed", observed, observed=0.6, sink=0.4),
            *(group(name, others, observed=0.4, **dict.fromkeys(names, 0.2)) for name in names),
            {"name": "sink", "customers": "unlimited"},
        ],
    }


def scaled(load: float, customers: int) -> dict[str, Any]:
    """With so many customers in all, split as in figure 4."""
    others = customers * OTHERS // (OBSERVED + 3 * OTHERS)
    return five_groups(load, customers - 3 * others, others)


def simulators(network: GroupNetwork) -> dict[str, Any]:
    """`grouped` is the publication's model, whose timer is approximate."""
    return {
        "direct": DirectSampler(network),
        "grouped": GroupedSampler(replace(network, approximate_timer=True)),
        "grouped, exact timer": GroupedSampler(network),
    }
