"""The claims for readers: under each publication, in its order, and counted by kind."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import pandas as pd
import xarray as xr

from rarecall.pipeline.numbering import Numbered, numbered
from rarecall.studies.claims import KINDS, claims_of, claims_table
from rarecall.studies.publications import title

_VERDICTS = "holds", "differs", "too few samples"


def tally(claims: pd.DataFrame) -> str:
    """The kinds are never added up, since only a `result` tests the publication."""
    counts = Counter(zip(claims["kind"], claims["verdict"], strict=True))
    by_kind = {
        kind: ", ".join(f"{v} ({counts[kind, v]})" for v in _VERDICTS if counts[kind, v])
        for kind in KINDS
    }
    return "; ".join(f"{kind}: {text}" for kind, text in by_kind.items() if text) or "no claim"


def tallies(claims: pd.DataFrame) -> str:
    """As sentences: the results, and then the rest."""
    result = claims["kind"] == "result"
    results = tally(claims[result]).removeprefix("result: ") if result.any() else "none"
    return f"Results: {results}." + ("" if result.all() else f" Others: {tally(claims[~result])}.")


def for_readers(analyses: Sequence[xr.Dataset], shown: Sequence[Sequence[str]]) -> pd.DataFrame:
    """With a section for each publication. `shown` names each analysis's figures and tables."""
    claims, keys = claims_table(analyses), []
    numbers = [sorted(filter(None, map(numbered, names))) for names in shown]
    of_study: dict[str, list[Numbered]] = defaultdict(list)
    for analysis, own in zip(analyses, numbers, strict=True):
        of_study[analysis.study] += own
    for analysis, own in zip(analyses, numbers, strict=True):
        # A figure and a table may have one id, so the experiment's own go first.
        for claim in claims_of(analysis):
            keys.append(_with_id(claim.id, own) or _with_id(claim.id, of_study[analysis.study]))
    table = claims.assign(
        publication=claims["study"].map(title),
        where=[", ".join(map(str, key)) or id for key, id in zip(keys, claims["id"], strict=True)],
    )
    order = sorted(range(len(table)), key=lambda row: (table["publication"][row], keys[row]))
    columns = ["publication", "where", "claim", "kind", "verdict", "published", "measured"]
    table = table.iloc[order][columns]
    table.attrs = claims.attrs | {
        "note": f"{tallies(claims)} {claims.attrs['note']}",
        "sections": {name: tallies(rows) for name, rows in table.groupby("publication")},
    }
    return table


def _with_id(id: str, numbers: list[Numbered]) -> list[Numbered]:
    return [number for number in numbers if number.id == id]
