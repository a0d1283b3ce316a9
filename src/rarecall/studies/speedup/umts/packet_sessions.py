"""Table 6.1 (section 6.2.4): the mean duration of a packet session on each of its bearers."""

import numpy as np
import xarray as xr

from rarecall.core.results import described
from rarecall.models.umts.services import SERVICES, PacketSource
from rarecall.studies.claims import Claim, exactly, judge

_PUBLISHED = {  # seconds, by kbit/s
    "FileDownload": {384: 0.64, 128: 1.91, 64: 3.82},
    "WWW": {384: 18.43, 64: 30.57, 32: 45.14},
}
_STATED_PACKET = 896  # bytes
_LAST_DIGIT = 0.005  # the most that rounding moves a published time


def durations() -> xr.Dataset:
    rows = [
        (
            service.name,
            kilobits,
            source.mean_duration(1000 * kilobits),
            source._replace(packet_bytes=_STATED_PACKET).mean_duration(1000 * kilobits),
            published,
        )
        for service in SERVICES
        if isinstance(source := service.source, PacketSource)
        for kilobits, published in _PUBLISHED.get(service.name, {}).items()
    ]
    about = {
        "service": {},
        "bearer": described("rate of the bearer", "kbit/s"),
        "duration": described("mean duration of a session", "s"),
        "rounded_duration": described("the same with the text's mean packet", "s"),
        "published_duration": described("as published", "s"),
    }
    columns = zip(about.items(), zip(*rows, strict=True), strict=True)
    return xr.Dataset({name: ("row", np.array(values), attrs) for (name, attrs), values in columns})


def duration_claims(table: xr.Dataset) -> list[Claim]:
    """For WWW with the text's packet alone. The other sizes are inferred from this very table."""
    rows = table.isel(row=table["service"].values == "WWW")
    gap = exactly(abs(rows["rounded_duration"] - rows["published_duration"]).max().values)
    published = " / ".join(f"{time:g}" for time in rows["published_duration"].values) + " s"
    # The stated packet is itself rounded, by up to half a byte.
    slack = round(_LAST_DIGIT + 0.5 / _STATED_PACKET * max(_PUBLISHED["WWW"].values()), 3)
    statement = "mean durations of WWW sessions, from the text's parameters"
    measure = "largest distance from the published time, in s"
    return [judge("6-1", statement, published, measure, gap, most=slack, kind="arithmetic")]
