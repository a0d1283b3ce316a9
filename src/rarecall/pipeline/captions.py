"""What `snakemake --report` shows with a figure or table: its caption, verdicts and provenance."""

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from rarecall.core.printable import printable
from rarecall.files import store
from rarecall.pipeline.numbering import numbered
from rarecall.pipeline.verdicts import tally
from rarecall.studies.claims import claims_table
from rarecall.studies.publications import title


def caption(maker: Callable[..., Any], shown: Path, data: xr.Dataset, source: Path) -> str:
    """As reStructuredText. `maker` turned `data`, from the file `source`, into the file `shown`."""
    paragraphs = [_plain(inspect.getdoc(maker) or "")]
    if (number := numbered(shown.stem)) and "study" in data.attrs:
        paragraphs.append(f"**Study:** {_plain(f'{title(data.study)}. {number}.')}")
    for claim in _claims(shown.stem, data).itertuples():
        findings = f"{claim.claim}. Published: {claim.published}. Measured: {claim.measured}."
        paragraphs.append(f"**{claim.verdict.capitalize()} ({claim.kind}):** {_plain(findings)}")
    paragraphs.append(
        f"**Provenance:** ``{shown}``, from ``{source}`` by ``{maker.__module__}``."
        f" rarecall {data.rarecall_version}, seed {data.seed}."
    )
    if "config" in data.attrs:
        paragraphs.append(f"**Config:** {_plain(data.config)}")
    return "\n\n".join(paragraphs) + "\n"


def claims_caption(claims: pd.DataFrame) -> str:
    """Of the table that `verdicts.for_readers` makes."""
    sections = claims.attrs["sections"].items()
    return "".join(f"- **{_plain(name)}.** {_plain(counts)}\n" for name, counts in sections)


def labels(name: str, source: Path, among: Iterable[str] = ()) -> dict[str, str]:
    """The columns of the report's list of the files `among`, for the one made from `source`."""
    if not (number := numbered(name)):
        return {"scenario": name}
    columns = {
        "number": str(number),
        "subject": number.subject,
        "verdicts": tally(_claims(name, store.load(source))),
    }
    # The report sorts its rows as text, and a browser shows no leading spaces. They also make each
    # cell unique: a column with just two values would become a switch that hides half of the rows.
    later = sum(other > number for other in filter(None, map(numbered, among)))
    return {heading: " " * later + text for heading, text in columns.items()}


def _claims(name: str, data: xr.Dataset) -> pd.DataFrame:
    claims, number = claims_table([data]), numbered(name)
    return claims[claims["id"] == (number and number.id)]


def _plain(text: str) -> str:
    """One paragraph, in which no character is markup."""
    return re.sub(r"([^\w ]|_)", r"\\\1", printable(" ".join(text.split())))
