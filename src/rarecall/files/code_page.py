"""Which Windows code page a text is in. Files do not say, and nearly any bytes decode in each."""

import re

# Western and Central European, and Cyrillic. In a tie the first is taken.
_PAGES = ("cp1252", "cp1250", "cp1251")
_SAMPLE = 20_000  # bytes from the first that is not ASCII
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_BESIDE_LETTERS = set("\xa0°²´«»·–—‘’“”„…€™®©¿¡")  # noqa: RUF001


def likeliest_page(raw: bytes) -> str:
    """The page in which the words look least odd."""
    first = found.start() if (found := re.search(rb"[\x80-\xff]", raw)) else 0
    sample = raw[max(first - 20, 0) : first + _SAMPLE]
    return min(_PAGES, key=lambda page: _oddness(sample.decode(page, "replace"), page))


def _oddness(text: str, page: str) -> int:
    odd = 100 * text.count("\N{REPLACEMENT CHARACTER}")
    for word in _WORD.findall(text):
        if word.isascii() or len(word) == 1:
            continue
        latin = sum(map(str.isascii, word))
        # A cubic metre is no fault; a sign within a word is.
        odd += sum(not (c.isalpha() or c in _BESIDE_LETTERS) for c in word.replace("m³", ""))
        odd += latin > 0 if page == "cp1251" else latin == 0 and len(word) > 2
    return odd
