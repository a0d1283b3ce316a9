"""Users' text files, in the encodings that editors and spreadsheets save."""

import codecs
import io
import os
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import IO

from rarecall.core.errors import InputError
from rarecall.files.code_page import likeliest_page

MAX_BYTES = 50_000_000

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook",
    b"\x1f\x8b": "gzip",
    b"\x89HDF": "NetCDF",
    b"\x93NUMPY": "a NumPy array",
    b"PAR1": "Parquet",
    b"%PDF": "PDF",
    b"{\\rtf": "rich text",
}


def beside(folder: Path, name: str | PathLike[str]) -> Path:
    """The file that a scenario in `folder` names, perhaps with ~ or with Windows' backslashes."""
    path = folder / os.path.expanduser(name)  # noqa: PTH111  (which never raises)
    return path if os.path.exists(path) else Path(str(path).replace("\\", "/"))  # noqa: PTH110


def opened(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}); check the path") from None


def check_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES // 10**6} MB"
        raise InputError(f"{name}: is larger than the limit of {limit}; leave out what is not used")


def read_bytes(path: Path) -> bytes:
    """The whole of a small file."""
    with opened(path) as file:
        return read_rest(file, str(path))


def read_rest(file: IO[bytes], name: str) -> bytes:
    held = io.BytesIO()
    while held.write(file.read(1 << 20)):
        check_bytes(name, held.tell())
    return held.getvalue()


def read_text(path: Path) -> str:
    return as_text(read_bytes(path), str(path))


def as_text(raw: bytes, name: str) -> str:
    # Composed, so that an accented name matches itself whichever program wrote it.
    return unicodedata.normalize("NFC", "".join(decode([raw], name))).rstrip("\x1a")


def decode(pieces: Iterable[bytes], name: str) -> Iterator[str]:
    """A file's pieces as text with Unix line ends. Unmarked, it is UTF-8, or else a code page."""
    pieces = filter(None, pieces)
    first = next(pieces, b"")
    for mark, kind in _OTHER_FORMATS.items():
        if first.startswith(mark):
            raise InputError(f"{name}: is not text but {kind}; save it as plain text or CSV")
    encoding = _encoding(first)
    decoder = codecs.getincrementaldecoder(encoding)()
    line_ends = io.IncrementalNewlineDecoder(None, translate=True)
    unknown = InputError(f"{name}: is not text in a known encoding; save it as UTF-8")
    guessed, lines = False, 0
    for raw in chain([first], pieces, [b""]):
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise unknown from None
            if _mostly_utf8(error.object):
                line = lines + error.object.count(b"\n", 0, error.start) + 1
                cause = "mixes UTF-8 with another encoding"
                raise InputError(f"{name}, line {line}: {cause}; type it again") from None
            encoding, guessed = likeliest_page(error.object), True
            decoder = codecs.getincrementaldecoder(encoding)()
            try:
                text = decoder.decode(error.object)
            except UnicodeDecodeError:
                raise unknown from None
        if "\0" in text:
            raise unknown
        lines += raw.count(b"\n")
        yield line_ends.decode(text, final=not raw)
    if guessed:  # other code pages decode too, into the wrong letters
        cure = "if names look wrong, save it as UTF-8"
        page = encoding.replace("cp", "Windows-")
        warnings.warn(f"{name}: is not UTF-8 and was read as {page}; {cure}", stacklevel=1)


def _mostly_utf8(raw: bytes) -> bool:
    """Text in a code page is seldom valid UTF-8 by chance."""
    text = raw.decode(errors="replace")
    faults = text.count("\N{REPLACEMENT CHARACTER}")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * faults


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows by the zero in each Latin character.
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if 4 * max(even, odd) > len(start[:400]) / 2 and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
