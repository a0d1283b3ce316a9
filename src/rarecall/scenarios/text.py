"""Users' text files, in the encodings that editors and spreadsheets save."""

import codecs
import io
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from rarecall.scenarios.errors import InputError

MAX_BYTES = 50_000_000

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read ({error.strerror}); check the path")


def read_text(path: Path) -> str:
    """The whole of a small file, as `decode` gives it."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB")
    # Composed, so that an accented name matches itself whichever program wrote it.
    return unicodedata.normalize("NFC", "".join(decode([raw], str(path)))).rstrip("\x1a")


def decode(pieces: Iterable[bytes], name: str) -> Iterator[str]:
    """A file's pieces as text with Unix line ends. Unmarked, it is UTF-8, or else Windows-1252."""
    pieces = filter(None, pieces)
    first = next(pieces, b"")
    encoding = _encoding(first)
    decoder = codecs.getincrementaldecoder(encoding)()
    line_ends = io.IncrementalNewlineDecoder(None, translate=True)
    unknown = InputError(f"{name}: is not text in a known encoding; save it as UTF-8")
    guessed = False
    for raw in chain([first], pieces, [b""]):
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise unknown from None
            encoding, guessed = "cp1252", True
            decoder = codecs.getincrementaldecoder(encoding)()
            try:
                text = decoder.decode(error.object)
            except UnicodeDecodeError:
                raise unknown from None
        if "\0" in text:
            raise unknown
        yield line_ends.decode(text, final=not raw)
    if guessed:  # other code pages decode too, into the wrong letters
        cure = "if names look wrong, save it as UTF-8"
        warnings.warn(f"{name}: is not UTF-8 and was read as Windows-1252; {cure}", stacklevel=1)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows by the zero in each Latin character.
    even, odd = start[0:16:2], start[1:16:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    if odd and all(odd) and not any(even):
        return "utf-16-be"
    return "utf-8"
