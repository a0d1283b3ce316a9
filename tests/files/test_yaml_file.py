"""YAML's ways to say that a key is not given."""

import pytest

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.pipeline.config import check_config

each_null = pytest.mark.parametrize("null", ["null", "Null", "NULL", "~", "", "!!null ''"])
NETWORK = "model: loss-network\nlinks: {a: 5}\nroutes:\n- name: r\n  links: [a]\n  load: 1\n"
CELLS = "model: cellular\nchannels: 4\nload: 1\nlayout:\n  hex_rings: 1\n"


@each_null
@pytest.mark.parametrize(
    ("text", "key"),
    [
        *((NETWORK, key) for key in ("topology", "plan", "  sources", "  bandwidth")),
        *((CELLS, key) for key in ("assignment", "  wrap", "  rectangle")),
    ],
)
def test_an_optional_key_that_is_null_is_not_given(write, text, key, null):
    given = read_scenario(write("s.yaml", f"{text}{key}: {null}"))
    assert given == read_scenario(write("s.yaml", text))


@each_null
def test_a_null_capacity_is_left_to_the_plan(write, null):
    path = write("s.yaml", NETWORK.replace("{a: 5}", f"\n  a: {null}"))
    assert rarecall.plan(path, 0.01)["value"][0] == 5
    with pytest.raises(rarecall.InputError, match=r"links\.a: must be a number .* not empty"):
        rarecall.run(path)


@pytest.mark.parametrize("word", ["null", "Null", "NULL"])
def test_the_word_is_still_a_name(write, word):
    station = f"stations: [{{name: {word}, arrival_rate: 1, service_rate: 2}}]"
    for of in word, f"[{word}]":
        path = write("s.yaml", f"model: queues\n{station}\ntail: {{of: {of}, above: 1}}")
        assert rarecall.run(path)["value"][0] == pytest.approx(0.25)


@pytest.mark.parametrize("word", ["null", "Null", "NULL"])
def test_the_word_in_a_config(word):
    """As Snakemake's --config passes it."""
    assert check_config({"seed": 0, "gibbs": word, "runs": {"a": "s"}}, "config").gibbs is None
