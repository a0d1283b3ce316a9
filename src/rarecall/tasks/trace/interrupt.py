"""Ctrl-C as the end of a trace, so that what has been read is still analysed."""

import signal
import threading
from collections.abc import Iterator
from typing import Self, TypeVar

_T = TypeVar("_T")


class CtrlC:
    """Within this context Ctrl-C breaks off reading, and never the counting of what was read."""

    def __init__(self) -> None:
        self.pressed = self._reading = False
        self._active = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )

    def __enter__(self) -> Self:
        if self._active:
            signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        if self._active:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _handle(self, *_: object) -> None:
        again, self.pressed = self.pressed, True
        if self._reading or again:
            raise KeyboardInterrupt

    def ends(self, pieces: Iterator[_T]) -> Iterator[_T]:
        while not self.pressed:
            try:
                self._reading = True
                piece = next(pieces)
                self._reading = False
            except (StopIteration, KeyboardInterrupt):
                return
            except Exception:
                if self.pressed:  # a parser has made the interrupt an error of its own
                    return
                raise
            yield piece
