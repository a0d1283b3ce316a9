"""Targets by measure, in the forms in which options and scenarios give them."""

import re
import warnings
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from rarecall.core.errors import InputError, suggest
from rarecall.core.measures import Label
from rarecall.files.fields import DEFAULT, Section, validate, with_default
from rarecall.models.scenario import MEASURES, Goals, Target

_PAIR = r"\s*[=:]\s*"


class _One(Section):
    target: Target


def _option(given: Any) -> float | dict[str, float] | None:
    """From a share, a mapping, a text such as `dropping=1e-6`, or a list of those."""
    pairs: list[Any] = []
    for part in given if isinstance(given, list | tuple) else [given]:
        if isinstance(part, Mapping):
            pairs += part.items()
        elif isinstance(part, str) and re.search(_PAIR, part):
            for text in re.split(r"[,;]\s*(?=[^\d\s])", part.strip("{} ")):
                pairs.append(["blocking", *re.split(_PAIR, text, maxsplit=1)][-2:])
        elif part is not None:
            pairs.append(("blocking", part))
    found: dict[str, float] = {}
    for name, share in pairs:
        measure = re.sub("[- ]", "_", str(name).strip().lower())
        if measure not in MEASURES:
            cure = "targets by route or cell go under the scenario's 'plan'"
            raise InputError(f"'{name}' is no measure, and {cure}; {suggest(measure, MEASURES)}")
        try:
            found[measure] = validate(_One, {"target": share}).target
        except InputError as error:
            raise InputError(f"{measure} " * (measure != "blocking") + str(error)) from None
    return found if found.keys() - {"blocking"} else found.get("blocking")


TargetOption = Annotated[Any, AfterValidator(_option)]


def by_measure(goals: Goals, asked: Any, names: list[str]) -> tuple[Goals, float | None]:
    """Goals whose `target` is for blocking alone, and the blocking that the option `asked` for.

    One of the `names` of routes or cells may be that of a measure.
    """
    own: dict[str, Any] = {}
    if isinstance(goals.target, dict):
        words = [word for word in MEASURES if word in goals.target]
        own = {word: goals.target[word] for word in words if word not in names}
        both = [word for word in words if word in names]
        if own and both:
            raise InputError(
                "names a measure, and also a cell or route; give handover_failure and dropping as"
                " keys of 'plan', and only names or a 'default' under 'target'",
                ("plan", "target", both[0]),
            )
        for measure in own:
            if getattr(goals, measure, None):
                raise InputError(f"{measure} has a target twice; keep one", ("plan", measure))
        if own:
            rest = {name: share for name, share in goals.target.items() if name not in own}
            blocking = own.pop("blocking", None)
            filled = dict.fromkeys(names, blocking) | rest if blocking else rest
            own["target"] = filled if rest else blocking
    asked = dict(asked) if isinstance(asked, dict) else {"blocking": asked}
    blocking, goals = asked.pop("blocking", None), goals.model_copy(update=own)
    if isinstance(given := goals.handover_failure, dict):
        rest = {DEFAULT: asked.pop("handover_failure")} if "handover_failure" in asked else {}
        asked["handover_failure"] = with_default(rest | given, names)
    return goals.model_copy(update=asked), blocking


def warn_of_names_like_measures(goals: Goals, labels: list[Label]) -> None:
    for word in {measure.name for measure, _ in labels}.intersection(MEASURES[1:]):
        if isinstance(goals.target, dict) and word in goals.target and not getattr(goals, word):
            warnings.warn(
                f"the target under '{word}' is taken for the blocking of the cell of that name;"
                f" for the measure, give '{word}' as a key of 'plan'",
                stacklevel=1,
            )
