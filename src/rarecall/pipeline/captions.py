"""What `snakemake --report` shows with a figure or table: its caption, verdicts and provenance."""

import inspect
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from rarecall.core.printable import printable
from rarecall.files import store
from rarecall.studies.claims import claims_table

_NUMBERED = re.compile(r"(fig|table)([\d-]+)_(.+)")


def caption(maker: Callable[..., Any], shown: Path, data: xr.Dataset, source: Path) -> str:
    """As reStructuredText. `maker` turned `data`, from the file `source`, into the file `shown`."""
    paragraphs = [_plain(inspect.getdoc(maker) or "")]
    for claim in _claims(shown.stem, data).itertuples():
        findings = f"{claim.claim}. Published: {claim.published}. Measured: {claim.measured}."
        paragraphs.append(f"**{claim.verdict.capitalize()}:** {_plain(findings)}")
    paragraphs.append(
        f"**Provenance:** ``{shown}``, from ``{source}`` by ``{maker.__module__}``."
        f" rarecall {data.rarecall_version}, seed {data.seed}."
    )
    if "config" in data.attrs:
        paragraphs.append(f"**Config:** {_plain(data.config)}")
    return "\n\n".join(paragraphs) + "\n"


def claims_caption(claims: pd.DataFrame) -> str:
    return "".join(
        f"- **{study}:** {_tally(rows)}\n" for study, rows in claims.groupby("study", sort=False)
    )


def labels(name: str, source: Path) -> dict[str, str]:
    """The columns of the report's list, for the file `name` that was made from `source`."""
    match = _NUMBERED.fullmatch(name)
    if match is None:
        return {"scenario": name}
    kind, number, subject = match.groups()
    return {
        "number": f"{'Figure' if kind == 'fig' else 'Table'} {number}",
        "subject": subject.replace("_", " "),
        "verdicts": _tally(_claims(name, store.load(source))),
    }


def _claims(name: str, data: xr.Dataset) -> pd.DataFrame:
    claims, match = claims_table([data]), _NUMBERED.fullmatch(name)
    return claims[claims["id"] == (match and match[2])]


def _tally(claims: pd.DataFrame) -> str:
    counts = Counter(claims["verdict"]).most_common()
    return ", ".join(f"{verdict} ({count})" for verdict, count in counts) or "no claim"


def _plain(text: str) -> str:
    """One paragraph, in which no character is markup."""
    return re.sub(r"([^\w ]|_)", r"\\\1", printable(" ".join(text.split())))
