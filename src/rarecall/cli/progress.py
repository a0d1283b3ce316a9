"""What a terminal shows while a command works."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def value_counter() -> Iterator[Callable[[int], object]]:
    from tqdm import tqdm

    quiet = not sys.stderr.isatty()
    with tqdm(unit=" values", unit_scale=True, leave=False, delay=1, disable=quiet) as counter:
        yield counter.update


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A function to call with the share that is done, and a few words."""
    if not sys.stderr.isatty():
        yield lambda done, words: None
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed} {desc}"
    with tqdm(total=1.0, desc="preparing", bar_format=layout, leave=False, miniters=0) as bar:

        def show(done: float, words: str) -> None:
            bar.set_description_str(words, refresh=False)
            bar.update(max(done - bar.n, 0))

        yield show
