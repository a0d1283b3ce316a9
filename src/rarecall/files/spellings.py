"""The headings that planners give to columns, in the words of the scenario's keys."""

import re

from rarecall.files.units import words

FROM = r"source|src|from|origin|orig|von|quelle|origine?|origen|start|tail|ingress"
TO = r"target|tgt|to|destination|dest|dst|nach|ziel|destino|end|head|egress|sink"
_NODE = r"(?:node|town|city|site|exchange|office|switch|pop|end|knoten|ort|stadt)"
_ID = rf"(?: {_NODE})?(?: id| name)?"
# In order of certainty. The first pair that a row has names its ends.
_ENDS = [
    (re.compile(first), re.compile(second))
    for first, second in (
        (f"(?:{FROM}){_ID}", f"(?:{TO}){_ID}"),
        (f"{_NODE} ?[a1]|a {_NODE}", f"{_NODE} ?[bz2]|[bz] {_NODE}"),
        ("a", "[bz]"),
        ("u", "v"),
    )
]
_LOAD = r"(?:(?:busy hour|bh|offered) )*(?:load|traffic|demand|verkehr|angebot|trafic)(?: load)?"
_OTHERS = {
    "load": re.compile(rf"{_LOAD}\b|offered\b|(?=(?:m|milli|k)? ?erl(?:angs?)?$|ccs$)"),
    "bandwidth": re.compile(r"(?:bw|bit ?rate)\b|(?:channels|circuits|slots) per call$"),
    "length": re.compile(
        r"(?:(?:link|fibre|fiber|span|cable) )?(?:length|distance|dist|len|länge|entfernung)\b"
        r"|(?=(?:km|miles)$)"
    ),
}
_COUNTED = re.compile("(?=(?:channels|circuits|trunks)$)")


def respelt(header: list[str], *keys: str) -> list[str]:
    """With the usual word for each of `keys`: "Offered traffic (Erl)" becomes "load (erl)".

    A key that has a heading in its own word keeps that, and no other.
    """
    header, texts = list(header), [words(heading[:100]) for heading in header]
    if "source" in keys:
        for key, i in zip(("source", "target"), _ends(texts), strict=False):
            header[i] = key
    # A number of channels is what a link has, or else what a call needs.
    counted = "capacity" if "capacity" in keys else "bandwidth"
    for key, pattern in (*_OTHERS.items(), (counted, _COUNTED)):
        if key not in keys or any(words(heading).partition(" ")[0] == key for heading in header):
            continue
        for i, text in enumerate(texts):
            if found := pattern.match(text):
                unit = text[found.end() :].strip()
                if re.match(r"[\w\s]+/", header[i]):  # as in "Traffic / Erl"
                    unit = unit.removeprefix("per ")
                header[i] = f"{key} ({unit.replace(' per ', '/')})" if unit else key
    return header


def _ends(texts: list[str]) -> tuple[int, ...]:
    for number, pair in enumerate(_ENDS):
        firsts, seconds = ([i for i, t in enumerate(texts) if end.fullmatch(t)] for end in pair)
        if len(firsts) != 1 or len(seconds) != 1:
            continue
        # Single letters may as well be the nodes of a matrix, after its corner.
        before = texts[: firsts[0]]
        if number >= 2 and before and ("c" in texts or seconds[0] == len(texts) - 1):
            continue
        return firsts[0], seconds[0]
    return ()
