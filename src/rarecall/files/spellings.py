"""The headings that planners give to columns, in the words of the scenario's keys."""

import re
from itertools import chain

from rarecall.files.units import QUANTITIES, words

FROM = r"source|src|from|origin|orig|von|quelle|origine?|origen|start|tail|ingress"
TO = r"target|tgt|to|destination|dest|dst|nach|ziel|destino|end|head|egress|sink"
_NODE = r"(?:node|town|city|site|exchange|office|switch|pop|end|knoten|ort|stadt)"
_ID = rf"(?: {_NODE})?(?: id| name| text)?"
# In order of certainty. The first pair that a row has names its ends.
_ENDS = [
    (re.compile(first), re.compile(second))
    for first, second in (
        (f"(?:{FROM}){_ID}", f"(?:{TO}){_ID}"),
        (f"{_NODE} ?[a1]|a {_NODE}", f"{_NODE} ?[bz2]|[bz] {_NODE}"),
        ("a", "[bz]"),
        ("u", "v"),
        ("i", "j"),
    )
]
_THIRD = re.compile(f"c|{_NODE} ?[c3]")
# For each key, in order of certainty. What follows a match is its unit.
_OTHERS = {
    "load": [
        r"((busy hour|bh|offered) )*(load|traffic|verkehr|angebot|trafic)( load| demand)?\b",
        r"offered\b|(?=(m|milli|k)? ?erl(angs?)?$|ccs$)",
        r"demand( value)?\b",
    ],
    "capacity": ["(?=(channels|circuits|trunks)$)"],
    "bandwidth": [r"(bw|bit ?rate)\b|(?=(channels|circuits|slots) per call$)"],
    "length": [
        r"((link|fibre|fiber|span|cable) )?(length|distance|dist|len|länge|entfernung)\b",
        "(?=(km|miles)$)",
    ],
}
_OF_VALUES = re.compile("|".join(["capacity", "cost", *chain(*_OTHERS.values())]))


def respelt(header: list[str], *keys: str) -> list[str]:
    """With the usual word for each of `keys`: "Offered traffic (Erl)" becomes "load (erl)".

    A key that has a heading in its own word keeps that, and no other.
    """
    header, texts = list(header), [words(heading[:100]) for heading in header]
    if "source" in keys:
        for key, i in zip(("source", "target"), _ends(texts), strict=False):
            header[i] = key
    for key in _OTHERS.keys() & keys:
        if any(text.partition(" ")[0] == key for text in texts):
            continue
        for pattern in map(re.compile, _OTHERS[key]):
            found = {i: match for i, text in enumerate(texts) if (match := pattern.match(text))}
            for i, match in found.items():
                unit = texts[i][match.end() :].strip()
                if re.match(r"[\w\s]+/", header[i]):  # as in "Traffic / Erl"
                    unit = unit.removeprefix("per ")
                header[i] = f"{key} ({unit.replace(' per ', '/')})" if unit else key
            if any(
                header[i] == key or QUANTITIES[key].factor(header[i][len(key) :]) for i in found
            ):
                break
    return header


def _ends(texts: list[str]) -> tuple[int, ...]:
    # Without a header, the first edge may be "Node1, Node2, 100".
    if any(text[:1].isdecimal() for text in texts) and not any(map(_OF_VALUES.match, texts)):
        return ()
    for number, pair in enumerate(_ENDS):
        firsts, seconds = ([i for i, t in enumerate(texts) if end.fullmatch(t)] for end in pair)
        if len(firsts) != 1 or len(seconds) != 1:
            continue
        # A and B, or Node 1 and Node 2, may as well be the nodes of a matrix, after its corner.
        if number and any(map(_THIRD.fullmatch, texts)):
            continue
        valued = any(map(_OF_VALUES.match, texts[seconds[0] + 1 :]))
        if number >= 2 and firsts[0] and not valued:
            continue
        return firsts[0], seconds[0]
    return ()
