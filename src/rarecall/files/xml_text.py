"""The XML of a user's graph."""

import re
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, fromstring

from rarecall.files.format_error import FormatError

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding=["'](iso-8859-\d+|windows-125\d)""", re.I)


def in_utf8(raw: bytes) -> bytes:
    """A declared code page counts only for what is not UTF-8, since editors leave it standing."""
    if not (declared := _DECLARED.match(raw)):
        return raw
    try:
        raw.decode()
    except UnicodeDecodeError:
        with suppress(LookupError, UnicodeDecodeError):
            return raw.decode(declared[1].decode()).encode()
    return raw


def parse_xml(text: str) -> Element:
    if "<!ENTITY" in text:  # a few lines of them can fill the memory
        raise FormatError("it declares entities, which are not expanded")
    try:
        return fromstring(text.lstrip())
    except ParseError as error:
        raise FormatError(str(error)) from None
