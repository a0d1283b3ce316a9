"""Users' text files, in the encodings that editors and spreadsheets save."""

import codecs
import unicodedata
import warnings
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


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB")
    return raw


def read_text(path: Path) -> str:
    """The file's text with Unix line ends. Without a mark it is UTF-8, or else Windows-1252."""
    raw = _read_bytes(path)
    marked = [encoding for mark, encoding in _MARKS.items() if raw.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if encoding == "cp1252":  # other code pages decode too, into the wrong letters
            cure = "if names look wrong, save it as UTF-8"
            warnings.warn(
                f"{path}: is not UTF-8 and was read as Windows-1252; {cure}", stacklevel=1
            )
        # Composed, so that an accented name matches itself whichever program wrote it.
        text = unicodedata.normalize("NFC", text)
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path}: is not text in a known encoding; save it as UTF-8")
