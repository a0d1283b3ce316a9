"""Test plans and correct them, until one is verified or the time is up."""

from collections.abc import Iterator

import numpy as np

from rarecall.core.errors import InputError
from rarecall.tasks.plan.search import Search
from rarecall.tasks.plan.survey import Survey, Test, try_smaller

_SHARE = 0.75  # of the time left, for the test of one plan


def settle(search: Search) -> Iterator[Survey]:
    """The best plan so far, after each test."""
    best, guess = None, search.guess()
    yield Survey.untested(search.problem, guess)
    capacity = search.corrected(guess)
    yield Survey.untested(search.problem, capacity)
    for tested in _tests(search, capacity):
        best = min(tested, best or tested, key=_demerit)
        yield best


def audit(search: Search, capacity: np.ndarray) -> Iterator[Survey]:
    """The test of a plan that is to stay as it is."""
    yield Survey.untested(search.problem, capacity)
    yield (tested := _test(search, capacity, 0.0))
    try_smaller(tested, search.meter, stop_at_spare=False)


def _demerit(tested: Survey) -> tuple[float, ...]:
    """Targets that hold come before a low cost. Of like plans, `settle` keeps the last."""
    if not tested.met.all():
        return 2, bool(tested.missed.any()), not tested.targeted.trusted.any()
    return not tested.verified, tested.problem.cost_of(tested.capacity)


def _test(search: Search, capacity: np.ndarray, clearance: float) -> Survey:
    test = Test(search.problem, capacity, search.witnesses(capacity), clearance)
    return test.run(search.meter, _SHARE)


def _tests(search: Search, capacity: np.ndarray) -> Iterator[Survey]:
    meter, tried, final, any_met = search.meter, set(), False, False
    while True:
        tried.add(capacity.tobytes())
        clearance = 0.0 if final else search.clearance
        yield (tested := _test(search, capacity, clearance))
        any_met |= bool(tested.met.all())
        if tested.verified or meter.expired:
            return

        revised = None if final and tested.met.all() else search.revised(tested)
        final = revised is None or revised.tobytes() in tried
        if revised is not None and not final:
            capacity = revised
        elif clearance and tested.stopped == "close" and not tested.missed.any():
            continue  # there is no clearer plan, so this one is tested to the end
        elif tested.met.all():
            smaller = try_smaller(tested, meter)
            yield smaller or tested
            if smaller is None or meter.expired:
                return
            capacity = smaller.capacity
        else:
            larger = search.enlarged(tested)
            if larger is None or np.array_equal(larger, capacity):
                if tested.missed.any() and not any_met:
                    raise InputError(_out_of_reach(tested))
                return
            capacity = larger


def _out_of_reach(tested: Survey) -> str:
    problem = tested.problem
    worst = int(np.argmax(tested.targeted.least / problem.target))
    cure = "raise that target"
    if problem.key == "shared_carriers":
        cure = f"give that sector more carriers or let it borrow more, or {cure}"
    if problem.stand_in is not None:
        links = problem.links.link[problem.links.route == worst]
        if fixed := [str(problem.names[j]) for j in links if problem.fixed[j]]:
            cure = f"enlarge or free the fixed link {' or '.join(fixed)}, or {cure}"
    return (
        f"no plan was found: '{problem.name_of(worst)}' loses {tested.targeted.value[worst]:.3g} of"
        f" its calls, against a target of {problem.target[worst]:g}, and more capacity where it may"
        f" be added does not help; {cure}"
    )
