"""Open a trace, and tell its format by its first bytes rather than by its name."""

import csv
import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

from rarecall.core.errors import InputError
from rarecall.files.netcdf_file import NETCDF_MARKS
from rarecall.files.text import decode, opened, read_rest
from rarecall.files.workbook import WORKBOOK_MARK, Workbook
from rarecall.tasks.trace.column import Pieces
from rarecall.tasks.trace.netcdf_file import read_variable
from rarecall.tasks.trace.text_file import read_column

PIECE_BYTES = 1 << 20

_GZIP = b"\x1f\x8b"


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_trace(path: Path, column: str | None) -> Pieces:
    """The values of a column or variable, in pieces. The path `-` is standard input."""
    name = source_name(path)
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else opened(path) as file:
        start = file.read(8)
        if start.startswith(WORKBOOK_MARK):
            book = Workbook(name, start + read_rest(file, name))
            yield from read_column([_first_sheet(book)], name, column)
        elif not start.startswith(NETCDF_MARKS):
            yield from read_column(decode(_bytes(start, file, name), name), name, column)
        elif path.is_file():
            yield from read_variable(path, column)
        else:
            raise InputError(f"{name}: NetCDF cannot be read from a pipe; name the file itself")


def _first_sheet(book: Workbook) -> str:
    """The first that holds anything, as CSV with each row on the line of its number."""
    text, written = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for sheet in book.sheets():
        for line, cells in book.rows(sheet):
            text.write("\n" * (line - written - 1))
            writer.writerow(" ".join(cell.splitlines()) for cell in cells)
            written = line
        if written:
            break
    return text.getvalue()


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
