"""A setting of Snakemake's scheduler that no profile can make."""

from typing import Any

_DEFAULT_LIMIT = (100, 1)  # jobs, seconds


def lift_rate_limit(scheduler: Any) -> None:
    """Unless the user has set one.

    Under a limit, Snakemake 9.27 starts an endless timer for every job that ends, and each wakes
    the scheduler once a second. After some hundred jobs that takes a good part of a core.
    """
    limit = getattr(scheduler, "job_rate_limiter", None)
    if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_LIMIT:
        scheduler.job_rate_limiter = None
