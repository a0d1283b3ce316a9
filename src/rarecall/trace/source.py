"""Open a trace, and tell its format by its first bytes rather than by its name."""

import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any

from rarecall.scenarios.errors import InputError
from rarecall.scenarios.text import decode, unreadable
from rarecall.trace.column import Pieces
from rarecall.trace.netcdf_file import read_variable
from rarecall.trace.text_file import read_column

PIECE_BYTES = 1 << 20

_GZIP = b"\x1f\x8b"
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x93NUMPY": "a NumPy array",
    b"PAR1": "Parquet",
}


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_trace(path: Path, column: str | None) -> Pieces:
    """The values of a column or variable, in pieces. The path `-` is standard input."""
    name = source_name(path)
    with _open(path) as file:
        start = file.read(8)
        if not start.startswith(_NETCDF):
            yield from read_column(decode(_bytes(start, file, name), name), name, column)
        elif path.is_file():
            yield from read_variable(path, column)
        else:
            raise InputError(f"{name}: NetCDF cannot be read from a pipe; name the file itself")


def _open(path: Path) -> AbstractContextManager[IO[bytes]]:
    try:
        return nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from None


def _bytes(start: bytes, rest: IO[bytes], name: str) -> Iterator[bytes]:
    file: io.BufferedIOBase = io.BufferedReader(_Rejoined(start, rest))
    if start.startswith(_GZIP):
        file = gzip.GzipFile(fileobj=file)
    try:
        piece = file.read(PIECE_BYTES)
        if piece.startswith(_NETCDF):
            raise InputError(f"{name}: is gzipped NetCDF; unpack it first")
        for mark, kind in _OTHER_FORMATS.items():
            if piece.startswith(mark):
                raise InputError(f"{name}: is {kind}; save the values as CSV or NetCDF")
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
