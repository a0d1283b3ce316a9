import numpy as np
import pytest
from scipy import stats

from rarecall.engines.chains import stream
from rarecall.stats.jackknife import Interval
from rarecall.studies.claims import exactly, factor_off, judge, largest, smallest, student


def test_a_claim_on_many_ratios_goes_by_the_worst():
    def verdict(*ratios):
        found = Interval(*np.reshape(ratios, (-1, 3)).T)
        return judge("1", "", "", "", largest(factor_off(found)), most=1.1).verdict

    near, wide, low = (1, 0.95, 1.05), (1, 0, 1.05), (0.8, 0.7, 0.9)
    assert verdict(near, near) == "holds" and verdict(near, wide, low) == "differs"
    assert verdict(near, wide) == verdict() == "too few samples"


def test_the_smallest_of_several_decides_a_claim_on_all():
    found = Interval(*np.array([(3, 2.5, 3.5), (4, 1, 7)]).T)
    verdicts = [judge("1", "", "", "", smallest(found), least).verdict for least in (1, 2, 4)]
    assert verdicts == ["holds", "too few samples", "differs"]
    assert judge("1", "", "", "cliques", exactly(6), 6, 6).measured == "cliques: 6; to hold, 6 to 6"


def test_students_interval_is_scipys():
    values = stream(0).normal(size=7)
    assert student(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1.1, 1.9, "holds"),
        (2.1, 3, "differs"),
        (0.1, 0.9, "differs"),
        (1.5, 2.5, "too few samples"),
        (np.nan, np.nan, "too few samples"),
    ],
)
def test_verdicts(low, high, verdict):
    assert judge("1", "", "", "", Interval(low, low, high), least=1, most=2).verdict == verdict
