"""`--resolve` and `--floor`."""

import numpy as np
import pytest

import rarecall
from rarecall.core.results import short_rows
from rarecall.engines.chains import stream
from rarecall.models.loss.conditional import ConditionalSampler
from rarecall.models.reader import read_scenario
from rarecall.tasks import report

from support.oracles import assert_agrees, network, values
from support.paths import EXAMPLES

# Counting can never resolve r2, with a blocking of 1e-19.
MIXED = network({"a": 6, "b": 7, "c": 20}, ("a", 2), ("ab", 1), ("c", 1), ("b", 2))


@pytest.mark.parametrize("option", [{"resolve": "network"}, {"floor": 1e-3}])
@pytest.mark.parametrize("method", ["naive", "gibbs"])
def test_a_hopeless_row_keeps_its_flag_and_raises_no_warning(method, option):
    result = rarecall.run(MIXED, method, seconds=600, **option)
    assert result.resolved[0] and not result.resolved[3] and not short_rows(result).any()
    assert_agrees(result, values(MIXED), resolved=False)


def test_a_row_below_the_floor_is_shown_as_its_bound():
    result = rarecall.run(MIXED, "naive", floor=1e-3, seconds=600)
    measure, of, sign, bound = report.table_lines(result)[4].split()
    assert (measure, of, sign) == ("blocking", "r2", "<")
    assert result.high[3] <= float(bound) <= min(2 * result.high[3], 1e-3)


def test_stopping_on_one_row_keeps_the_coverage():
    truth, seeds = values(MIXED)[0], 100
    runs = [rarecall.run(MIXED, "gibbs", 0.03, 600, s, resolve="network") for s in range(seeds)]
    covered = np.mean([run.low[0] <= truth <= run.high[0] for run in runs])
    assert covered > 0.95 - 3 * np.sqrt(0.05 / seeds)


def test_conditional_spends_its_draws_on_the_needed_rows():
    def draws_of_the_rare_link(floor):
        sampler = ConditionalSampler(read_scenario(MIXED).network, stream(0), floor)
        return sampler.effort.draws[sampler.strata.link == 2].item()

    assert draws_of_the_rare_link(np.inf) == draws_of_the_rare_link(1e-9) == 1
    assert draws_of_the_rare_link(0) > 5


@pytest.mark.parametrize(
    ("example", "method"),
    [
        ("finite-sources", "conditional"),
        ("finite-sources", "restart"),
        ("first-fit", "auto"),
        ("first-fit", "dynamic-issc"),
        ("closed-network", "setwise-gibbs"),
        ("sectored-cell", "monte-carlo"),
        ("customer-groups", "auto"),
        ("tandem", "restart"),
        ("umts-regular", "static"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the method dynamic has none", "ignore:.*never occurred")
def test_every_model_takes_both(example, method):
    path = EXAMPLES / f"{example}.yaml"
    result = rarecall.run(path, method, 0.3, 600, resolve="network", floor=0.01)
    whole = rarecall.table(result).query("of.isna()")
    assert (whole["resolved"] | (whole["high"] < 0.01) | (whole["value"] == 0)).all()


@pytest.mark.parametrize("words", [("--resolve", "some"), ("--floor", -1), ("--floor", "nan")])
def test_bad_values_are_refused(cli, words):
    outcome = cli("run", EXAMPLES / "trunk.yaml", *words)
    assert outcome.exit_code == 2 and words[0] in outcome.stderr
