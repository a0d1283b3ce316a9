"""The largest networks that are accepted."""

from rarecall.core.errors import InputError

MAX_ROUTES = 250_000  # also of cells
MAX_HOPS = 5_000_000


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"makes {count:,} {what}, and the limit is {limit:,}; use a smaller one")
