"""The examples in the README and the manual run."""

import re
from pathlib import Path

import pytest

import rarecall

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = rf"```{language}\n(.*?)```"
    return [block for page in PAGES for block in re.findall(pattern, page.read_text("utf-8"), re.S)]


@pytest.mark.parametrize("scenario", blocks("yaml"))
def test_scenarios(write, scenario):
    assert 0 < rarecall.run(write("s.yaml", scenario), rel_error=0.3)["value"][0] < 1


@pytest.mark.parametrize("table", blocks("csv"))
def test_route_tables(write, table):
    scenario = {"model": "loss-network", "links": {"a": 20, "b": 30}}
    assert rarecall.run(scenario | {"routes": write("routes.csv", table)}).resolved.all()


@pytest.mark.parametrize("code", blocks("python"))
def test_python(monkeypatch, code):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(code, names)
    assert names["result"].resolved.all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
