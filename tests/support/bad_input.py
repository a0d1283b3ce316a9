"""Bad input of any kind, and what a refusal looks like."""

from hypothesis import strategies as st

ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 6) | st.floats() | st.text("a1. ", max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("a", max_size=1), inner),
    max_leaves=5,
)


def assert_refused(outcome, *words):
    assert outcome.exit_code == 2, outcome.output
    assert outcome.stdout == ""
    assert len(outcome.stderr.splitlines()) == 1
    assert all(word in outcome.stderr for word in words), outcome.stderr


@st.composite
def damaged(draw, whole):
    """With a few stretches replaced by other bytes, or by marks that mean something in files."""
    marks = st.sampled_from([bytes([c]) for c in b"\"',;:\t\n\r -[]{}&*#!|<>0e.\x00\xff"])
    for _ in range(draw(st.integers(1, 3))):
        at, length = draw(st.integers(0, len(whole))), draw(st.sampled_from([0, 1, 5, 10**6]))
        whole = whole[:at] + draw(marks | st.binary(max_size=4)) + whole[at + length :]
    return whole
