"""A plan's targets for the rows of a loss network, from those by route, demand or service."""

from collections.abc import Callable, Container, Mapping, Sequence

from rarecall.core.errors import InputError
from rarecall.models.loss.routes import Route, Rows


def by_row(
    given: Mapping[str, float], rows: Rows, own_name: Callable[[str, set[str]], str]
) -> dict[str, float]:
    """A row's own entry comes first, then its route's, and then its service's.

    Other names stay, for the caller to take as the default or to refuse.
    """
    routes = {route for route, _ in rows.values()}
    services = {service.name for _, service in rows.values() if service}
    named: dict[str, float] = {}
    for name, target in given.items():
        route, slash, service = name.rpartition("/")
        if name in routes and name in services:
            raise InputError("names a route and a service; rename one", ("plan", "target", name))
        if name in rows or name in services:
            own = name
        elif service in services and own_name(route, routes) in routes:
            own = own_name(route, routes) + slash + service
        else:
            own = own_name(name, routes)
        if own in named:
            raise InputError(f"names {own} a second time; keep one", ("plan", "target", name))
        named[own] = target

    found = {name: t for name, t in named.items() if name not in routes and name not in services}
    for row, (route, kind) in rows.items():
        if names := [name for name in (row, route, kind.name if kind else row) if name in named]:
            found[row] = named[names[0]]
    return found


def own_targets(rows: Rows, routes: Sequence[Route], planned: Container[str]) -> dict[str, float]:
    """A service's `target` gives way in the rows that are `planned`."""
    of_route, found = {route.name: route.target for route in routes}, {}
    for row, (route, service) in rows.items():
        of_service = service.target if service and row not in planned else None
        if stated := [target for target in (of_route.get(route), of_service) if target]:
            found[row] = min(stated)
    return found
