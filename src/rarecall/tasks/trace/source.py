"""Open a trace, and tell its format by its first bytes rather than by its name."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, Any

from rarecall.core.errors import InputError
from rarecall.files.netcdf_file import NETCDF_MARKS
from rarecall.files.text import decode, opened, read_rest
from rarecall.files.workbook import WORKBOOK_MARK, Workbook
from rarecall.tasks.trace.column import Pieces
from rarecall.tasks.trace.layout import find_layout
from rarecall.tasks.trace.netcdf_file import read_variable
from rarecall.tasks.trace.text_file import read_rows, whole_lines
from rarecall.tasks.trace.vec_file import is_vec, read_vec
from rarecall.tasks.trace.vector_pairs import find_pairs
from rarecall.tasks.trace.vector_rows import has_vector_rows, read_vector_rows
from rarecall.tasks.trace.workbook_file import read_workbook

PIECE_BYTES = 1 << 20

_GZIP = b"\x1f\x8b"


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_trace(path: Path, column: str | None, time: str | None = None) -> Pieces:
    """The values of a column, variable or vector, in pieces. The path `-` is standard input."""
    name = source_name(path)
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else opened(path) as file:
        start = file.read(8)
        if start.startswith(WORKBOOK_MARK):
            book = Workbook(name, start + read_rest(file, name))
            yield from read_workbook(book, column, time)
        elif not start.startswith(NETCDF_MARKS):
            yield from _read_text(decode(_bytes(start, file, name), name), name, column, time)
        elif path.is_file():
            yield from read_variable(path, column, time)
        else:
            raise InputError(f"{name}: NetCDF cannot be read from a pipe; name the file itself")


def _read_text(text: Iterator[str], name: str, column: str | None, time: str | None) -> Pieces:
    start = next(text, "")
    text = chain([start], text)
    if is_vec(start):
        return read_vec(text, name, column, time)
    if has_vector_rows(start):
        return read_vector_rows(text, name, column, time)
    pieces = whole_lines(text, name)
    start, last = next(pieces, ("", True))
    layout = find_pairs(name, start, column, time) or find_layout(name, start, column, time)
    return read_rows(chain([(start, last)], pieces), name, layout)


def _bytes(start: bytes, rest: IO[bytes], name: str) -> Iterator[bytes]:
    file: io.BufferedIOBase = io.BufferedReader(_Rejoined(start, rest))
    if start.startswith(_GZIP):
        file = gzip.GzipFile(fileobj=file)
    try:
        piece = file.read(PIECE_BYTES)
        if piece.startswith(NETCDF_MARKS):
            raise InputError(f"{name}: is gzipped NetCDF; unpack it first")
        while piece:
            yield piece
            piece = file.read(PIECE_BYTES)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{name}: is not whole gzip ({error}); copy or pack it again") from None


class _Rejoined(io.RawIOBase):
    """A file with its first bytes put back, since a pipe cannot be rewound."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)
