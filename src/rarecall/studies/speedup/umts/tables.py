"""The tables of chapter 6."""

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.studies.speedup.umts.figures import window_name
from rarecall.studies.speedup.umts.published_points import LOADS
from rarecall.studies.tables import columns, titled


def table6_1_packet_sessions(data: xr.Dataset) -> pd.DataFrame:
    """The mean duration of a packet session on each of its bearers, from the formula and as
    published.
    """
    headings = {
        "service": "service",
        "bearer": "bearer (kbit/s)",
        "duration": "mean duration (s)",
        "rounded_duration": "with packets of 896 bytes (s)",
        "published_duration": "published (s)",
    }
    # As text, since the comparison needs more digits than a table's numbers get.
    times = {name: data[name].to_series().map("{:.3f}".format) for name in list(headings)[2:4]}
    times["published_duration"] = data["published_duration"].to_series().map("{:.2f}".format)
    table = data[list(headings)].to_dataframe().assign(**times).rename(columns=headings)
    note = (
        "From the formula, on one bearer throughout, with a mean packet of 896.5 bytes. The"
        " text says 896. It gives no size for a file, which is taken from the published time at 64"
        " kbit/s: the rows of FileDownload are not independent of the published ones."
    )
    return titled(table, "Mean duration of a packet session", note)


def table6_2_soft_handover(data: xr.Dataset) -> pd.DataFrame:
    """Soft handover of voice users on foot and on main roads in the regular scenario, beside the
    published values. They depend on antennas and distances that the thesis does not state.
    """
    names = [name.replace("_", " ") for name in data["statistic"].values]
    headings = {
        "mobility": "mobility",
        "statistic": "statistic",
        "statistic_units": "units",
        "measured": "measured",
        "published": "published",
    }
    return titled(
        columns(data.assign_coords(statistic=names), headings, "network"),
        f"Soft handover of voice users in {data.cells} regular cells",
        "Dynamic runs with a reporting range of 4 dB and margins of 1 dB. Visits and changes are"
        " by session. Branch events grow with the users, whose number the thesis does not state."
        " Cell changes grow with the speed and the session, and fall with the size of the cells. A"
        " replacement needs four cells of similar strength, which our antennas leave nowhere.",
    )


def _seconds(times: xr.DataArray, horizon: xr.DataArray) -> pd.Series:
    """As text, with the length of the run for what did not happen within it."""

    def word(time: float, end: float) -> str:
        return "" if np.isnan(time) else f"{time:.0f}" if np.isfinite(time) else f"> {end:.0f}"

    words = xr.apply_ufunc(np.vectorize(word), times, horizon)
    return words.to_series().rename(window_name, level="window")


def _convergence(data: xr.Dataset, title: str) -> pd.DataFrame:
    ours, published = (
        _seconds(data[f"{of}point"].transpose("within", ...), data[f"{of}horizon"]).unstack(
            ["initial", "stay"], sort=False
        )
        for of in ("", "published_")
    )
    table = pd.DataFrame(
        {
            f"{word} {initial} s, {stay:.0%}": points[initial, stay]
            for initial, stay in ours.columns
            for word, points in (("after", ours), ("published", published))
        }
    )
    table = table.rename("{:.0%}".format, level="within").reset_index()
    factor = data["long_term"].values.mean() / np.mean(LOADS)
    loads = ", ".join(f"{load:.4f}" for load in data["long_term"].values)
    note = (
        f"Medians over {data.seeds} seeds and cells 0, 1 and 2, in simulated seconds. A"
        f" cell's mean uplink load must stay within the interval round its own of {loads}. A column"
        " has the end of the initial phase, and the further time as a share of that elapsed."
        " Beside it is the published point, which comes from a single run. The published loads are"
        f" {', '.join(map(str, LOADS))}, so ours are {factor:.1f}"
        " times as high. They rest on a link budget that the thesis does not state."
    )
    return titled(table, title, note)


def table6_3_convergence(data: xr.Dataset) -> pd.DataFrame:
    """The simulated time until a UMTS cell's mean uplink load has settled near its long-term value,
    for each length of window and each rule of settling, beside the published time. A value after a
    greater-than sign is the length of runs that mostly did not settle.
    """
    return _convergence(data.sel(initial=[100, 400]), "Convergence points")


def table6_4_convergence_at_1(data: xr.Dataset) -> pd.DataFrame:
    """The simulated time until a UMTS cell's mean uplink load has settled within the narrowest
    interval, for each length of window and two initial phases, beside the published time. A value
    after a greater-than sign is the length of runs that mostly did not settle.
    """
    return _convergence(data.sel(initial=[200, 400], within=[0.01]), "Convergence points at 1%")


def table6_5_event_counts(data: xr.Dataset) -> pd.DataFrame:
    """The events of voice users by kind on coarse and on fine pixels, beside the published counts.
    Finer pixels mean more movements, and so more heavy events, each of which forces a
    recalculation.
    """
    by_pixel = {}
    for name, source in ("events", ""), ("published", "published "):
        for counts, published in zip(data[name], (20, 5), strict=True):
            light, heavy = counts.values[0], counts.values[1:].sum()
            cells = [f"{count:,.0f}" for count in (*counts.values, light, heavy)]
            pixel = published if source else float(counts["pixel"])
            by_pixel[f"{source}{pixel:g} m"] = [*cells, f"{heavy / (light + heavy):.2%}"]
    kinds = [*data["kind"].values, "light events", "heavy events", "share of heavy events"]
    table = pd.DataFrame({"event": kinds} | by_pixel)
    note = "The share depends on the on and off phases, which the thesis does not state."
    return titled(table, "Events of voice users on foot, by the size of a pixel", note)


def table6_6_lre_convergence(data: xr.Dataset) -> pd.DataFrame:
    """Not in the thesis: when LRE's error would stop each kind of UMTS run, and how far off the
    mean load then is at worst. With long windows it stops far too early.
    """
    table = _seconds(data["lre_stop"], data["horizon"]).rename("stops after (s)").reset_index()
    table["error"] = table["error"].map("{:.0%}".format)
    table["largest deviation"] = [f"{off:.1%}" for off in data["lre_deviation"].values.flat]
    note = (
        f"For the deciles of cell 0's uplink load. Medians over {data.seeds} seeds."
        " The deviation is that of the mean load when a run stops or ends, in the worst seed."
    )
    return titled(table, "Stopping by LRE's error (not in the thesis)", note)
