"""What readers see of the claims: the report's lists and captions, and claims.md."""

import pandas as pd
import pytest
import xarray as xr
from docutils.core import publish_doctree

from rarecall.core.results import stamp
from rarecall.files import store
from rarecall.pipeline.captions import caption, labels
from rarecall.pipeline.config import Config
from rarecall.pipeline.jobs import tabulate_claims
from rarecall.studies.claims import Claim, as_variables
from rarecall.studies.publications import title


@pytest.fixture
def analysis(tmp_path):
    def saved(name, study, *rows):
        claims = [Claim(id, f"{name} {id}", "", "", verdict, kind) for id, kind, verdict in rows]
        data = stamp(xr.Dataset(as_variables(*claims), attrs={"study": study}), "{}", 0)
        store.save(data, tmp_path / f"{name}.nc")
        return tmp_path / f"{name}.nc"

    return saved


def test_every_study_has_a_title_that_can_be_a_link_target():
    for study in Config.model_fields.keys() - {"seed"}:
        assert title(study) != study and ":" not in title(study)


def test_labels_sort_by_number_and_never_repeat(analysis):
    names = ["fig2-7_z", "fig5-9_y", "fig5-10_x", "fig6-2_w", "fig6-10_v", "table3-1_u"]
    source = analysis("a", "speedup", ("6-2", "timing", "differs"), ("6-2", "result", "holds"))
    rows = [labels(name, source, names[::-1]) for name in names]
    numbers = [row["number"] for row in rows]
    assert sorted(numbers) == numbers and numbers[4].strip() == "Figure 6-10"
    assert rows[3]["verdicts"].strip() == "result: holds (1); timing: differs (1)"
    assert len({row["verdicts"] for row in rows}) == len(names)


def test_a_caption_names_the_publication_and_each_kind(analysis, tmp_path):
    source = analysis("a", "sectors", ("3", "timing", "differs"), ("1", "result", "holds"))
    text = caption(labels, tmp_path / "table3_x.md", store.load(source), source)
    text = publish_doctree(text).astext()
    assert "Tuffin, Variance Reduction" in text and "Differs (timing): a 3" in text
    assert "Holds" not in text


def test_claims_stand_under_their_publication_in_order_and_results_count_apart(analysis, tmp_path):
    inputs = [
        analysis("a", "speedup", ("6-10", "result", "holds"), ("3-2", "timing", "holds")),
        analysis("b", "sectors", ("1", "arithmetic", "differs")),
        analysis("c", "speedup", ("6-2", "result", "differs"), ("3-2", "result", "holds")),
        analysis("d", "speedup", ("6-9", "check", "holds")),  # of a figure that `a` shows
        analysis("e", "planning"),
    ]
    shown = [
        ["fig6-10_x", "table3-2_x", "fig6-9_x"],
        ["table1_x"],
        ["fig6-2_x", "fig3-2_x"],
        [],
        [],
    ]
    md, csv, html, rst = (tmp_path / f"claims.{end}" for end in ("md", "csv", "html", "rst"))
    tabulate_claims(inputs, [md, csv, html, rst], shown)

    _, lamers, tuffin = md.read_text("utf-8").split("\n## ")
    assert lamers.startswith("Lamers, Contributions") and "Results: none." in tuffin
    assert [line.split(" | ")[:2] for line in lamers.splitlines()[6:]] == [
        ["| Figure 3-2", "c 3-2"],
        ["| Figure 6-2", "c 6-2"],
        ["| Figure 6-9", "d 6-9"],
        ["| Figure 6-10", "a 6-10"],
        ["| Table 3-2", "a 3-2"],
    ]
    counts = "Results: holds (2), differs (1). Others: timing: holds (1); check: holds (1)."
    assert counts in lamers and counts in html.read_text("utf-8")
    assert counts in publish_doctree(rst.read_text("utf-8")).astext()
    assert pd.read_csv(csv)["study"].tolist() == 2 * ["speedup"] + ["sectors"] + 3 * ["speedup"]


def test_studies_without_claims_give_an_empty_table(analysis, tmp_path):
    outputs = [tmp_path / f"claims.{end}" for end in ("md", "csv", "html", "rst")]
    tabulate_claims([analysis("a", "planning")], outputs, [["fig1_x"]])
    assert "Results: none." in outputs[0].read_text("utf-8")
