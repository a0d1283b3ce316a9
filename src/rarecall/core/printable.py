"""Users' text as it is shown: in messages, tables, plots and pages."""

import re

# Control characters, line breaks, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""One line, with each character that cannot be shown spelt out, as \r or \x1b."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
