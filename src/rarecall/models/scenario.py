"""What the scenarios of all models share."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, Protocol, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from rarecall.core.errors import InputError
from rarecall.core.measures import BLOCKING, Label
from rarecall.files.fields import (
    Name,
    Number,
    OneOrEach,
    Percentage,
    PositiveAmount,
    Section,
    with_default,
)

if TYPE_CHECKING:
    from rarecall.topologies.routing import Drawing

LEAST_COST, MOST_COST = 1e-12, 1e12

Target = Annotated[Percentage, Field(ge=1e-100, lt=1)]
Cost = Annotated[Number, Field(ge=LEAST_COST, le=MOST_COST)]
MEASURES = "blocking", "handover_failure", "dropping"  # that may have a target
Choices = Annotated[  # a single one needs no brackets
    list[Literal["guard", "reservation", "reserve"]],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]


class Goals(Section):
    """The section `plan`: what `rarecall plan` is to reach, and with what."""

    target: OneOrEach[Target] | None = None  # by route, service or cell
    average: Target | None = None  # for the blocking of the whole network
    cost: OneOrEach[Cost] | None = None  # of one unit of capacity, by link
    module: OneOrEach[PositiveAmount] | None = None
    fixed: list[Name] | None = None
    handover_failure: OneOrEach[Target] | None = None  # by cell
    dropping: Target | None = None
    choose: Choices | None = None  # the keys that the plan sets besides the capacities

    @model_validator(mode="before")
    @classmethod
    def _by_measure(cls, given: Any) -> Any:
        """A measure with targets by name. With one number, it could be the name of a cell."""
        if not isinstance(given, Mapping):
            return given
        given, target = dict(given), given.get("target")
        stated = {"blocking": given.pop("blocking")} if "blocking" in given else {}
        if isinstance(target, Mapping) and any(
            isinstance(target.get(measure), Mapping | list) for measure in MEASURES
        ):
            if others := [name for name in target if name not in MEASURES]:
                cause = f"is no measure; put it under one of {', '.join(MEASURES)}"
                raise InputError(cause, ("target", str(others[0])))
            stated |= given.pop("target")
        for measure, of_measure in stated.items():
            key = "target" if measure == "blocking" else measure
            if given.get(key) is not None:
                raise InputError(f"{measure} has a target twice; keep one", (key,))
            given[key] = of_measure
        return given


class Network(Protocol):
    """A scenario as arrays, on which its model's methods work."""

    def labels(self) -> list[Label]:
        """The (measure, of) of each result row."""


_N = TypeVar("_N", bound=Network)


class Scenario(Section, Generic[_N]):
    model: str
    plan: Goals | None = None  # read only by `rarecall plan`

    @abstractmethod
    def build(self) -> _N:
        """Check what single keys cannot show, and generate the network."""

    @cached_property
    def network(self) -> _N:
        return self.build()

    def notices(self) -> list[str]:
        """Of keys that are valid, but hardly do what was meant."""
        return []

    @property
    def has_fractions(self) -> bool:
        """Whether some capacity or bandwidth is a fraction, so that none of them is a count."""
        return False

    def goals(self) -> Goals:
        """Its `plan`, in the names and the order of its network, with defaults filled in."""
        goals = self.named_goals()
        modules = goals.module if isinstance(goals.module, list | dict) else [goals.module or 1]
        for module in modules.values() if isinstance(modules, dict) else modules:
            if not isinstance(module, int):
                raise InputError(f"must be a whole number, not {module}", ("plan", "module"))
        return self.filled_in(goals)

    def named_goals(self) -> Goals:
        """Its `plan` in a form that depends on the order of no file."""
        return self.plan or Goals()

    def filled_in(self, goals: Goals) -> Goals:
        """With the `default` of each mapping given to the links or rows that it leaves out."""
        links: Sequence[str] = getattr(self.network, "link_names", [])
        whole: dict[str, Any] = {
            key: with_default(given, links)
            for key in ("cost", "module")
            if isinstance(given := getattr(goals, key), dict)
        }
        if isinstance(goals.target, dict):
            whole["target"] = with_default(goals.target, self.default_target_rows(goals.target))
        return goals.model_copy(update=whole)

    def default_target_rows(self, named: dict[str, float]) -> list[str]:
        """Those that get the default target, and any that are `named`."""
        return [of for measure, of in self.network.labels() if measure == BLOCKING and of]

    def failures(self) -> Iterator[tuple[str, _N]]:
        """Each link that is up, and the network with that link down too.

        All have the same links, routes and rows as `network`, in the same order.
        """
        raise InputError(f"{self.model} has no links that can fail; leave out the failures")

    def drawing(self) -> "Drawing | None":
        """For a map, if it has a topology."""
        return None

    def describe(self) -> str:
        """JSON that gives this scenario again, with no need of any other file."""
        return self.model_dump_json(exclude_none=True)
