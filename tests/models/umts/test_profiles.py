"""A scenario's own services, bearers and mobility types."""

import json

import numpy as np
import pytest
import xarray as xr

import rarecall
from rarecall.models.reader import read_scenario
from rarecall.models.umts.maps.dataset import maps_to_dataset
from rarecall.models.umts.maps.environments import ENVIRONMENT_NAMES
from rarecall.models.umts.services import SERVICE_NAMES, SERVICES

from support.paths import EXAMPLES
from support.umts_oracles import Links, watts
from support.umts_runs import ONE_CELL, assert_near, estimate, network, states

pytestmark = pytest.mark.filterwarnings("ignore::rarecall.UnresolvedWarning")

SMALL = {"model": "umts", "sites": 7, "pixel": 200, "users": {"SpeechTelephony": 20}}
CIRCUIT = {"bearers": "64k", "duration": 10}
UNIT = 0.04  # of the uplink load


def taking(units):
    """A bearer with that share of the uplink: at 0 dB it is R / (R + W)."""
    rate = 3.84e6 * units * UNIT / (1 - units * UNIT)
    return {"rate": rate, "uplink_eb_n0": 0, "downlink_eb_n0": 0}


def lone(units, statistics, **keys):
    admission = {"uplink": (units + 0.5) * UNIT, "downlink": 0.95}
    control = {"admission": admission} | keys.pop("control", {})
    bearers = {f"{n} units": taking(n) for n in (1, 2, 3)}
    return network(
        **ONE_CELL, bearers=bearers, control=control, evaluate={"statistics": statistics}, **keys
    )


@pytest.mark.parametrize(("window", "time"), [(0, 3000), (np.inf, 15_000)])
def test_two_services_of_ones_own_block_as_kaufman_and_roberts_say(window, time):
    services = {
        "thin": {"links": "uplink", "bearers": "1 units", "duration": 40},
        "wide": {"links": "uplink", "bearers": "3 units", "duration": 15},
    }
    net = lone(10, ["blocking"], services=services, users={"thin": 3, "wide": 1.5})
    weights = [0, 0, 1]
    for used in range(1, 11):
        weights.append((3 * weights[-1] + 1.5 * 3 * weights[-3]) / used)
    found = estimate(net, window, time)
    assert_near(found["blocking", "thin"], weights[-1] / sum(weights), 0.25)
    assert_near(found["blocking", "wide"], sum(weights[-3:]) / sum(weights), 0.15)


def test_speech_falls_back_on_a_slower_bearer_as_its_markov_chain_says():
    """Of 3 units, a call takes 2 if it can, or else 1, and keeps them."""
    speech = {"bearers": ["2 units", "1 units"], "off_time": 0, "links": "uplink", "duration": 20}
    net = lone(
        3,
        ["blocking", "downgraded_at_start", "second_bearer"],
        services={"SpeechTelephony": speech},
        users={"SpeechTelephony": 1.5},
        control={"upgrade_interval": 1e9},
    )
    # The states, as calls on the fast and the slow bearer: 00, 10, 11, 01.
    rates = np.array([[0, 1.5, 0, 0], [1, 0, 1.5, 0], [0, 1, 0, 1], [1, 0, 1.5, 0]])
    balance = np.vstack([(rates - np.diag(rates.sum(1))).T[1:], np.ones(4)])
    _, fast, both, slow = np.linalg.solve(balance, [0, 0, 0, 1])
    found = estimate(net, np.inf, 20_000)
    assert_near(found["blocking", None], both, 0.1)
    assert_near(found["downgraded_at_start", None], fast / (1 - both), 0.1)
    assert_near(found["second_bearer", None], (both + slow) / (fast + 2 * both + slow), 0.1)


def test_eight_bearers_with_pauses_keep_the_load_equation_and_are_all_counted():
    bearers = {f"mode {n}": {"like": "12.2k", "rate": 100_000 / n**2} for n in range(1, 9)}
    net = network(
        **ONE_CELL,
        bearers=bearers,
        services={"SpeechTelephony": {"bearers": list(bearers)}},
        users={"SpeechTelephony": 600},
    )
    seen = set()
    for system in states(net, 10, 20.0):
        target = Links(system, net).target[0]
        load = 1 - watts(net.radio.uplink_noise) / system.air.total[0, 0]
        assert load == pytest.approx(np.sum(1 / (1 + 1 / target)), abs=1e-4)
        seen |= set(system.users["bearer"].tolist())
    assert seen >= {0, 7}
    shares = [f"{which}_bearer" for which in ("first", "second", "third")]
    result = rarecall.run(
        {"model": "umts", **ONE_CELL, "bearers": bearers, "users": {"own": 200}}
        | {"services": {"own": {"like": "SpeechTelephony", "bearers": list(bearers)}}}
        | {"evaluate": {"statistics": shares}},
        "dynamic",
        seconds=0.5,
    )
    assert result["value"][result["of"] == ""].sum() == pytest.approx(1)


def test_the_phases_set_the_activity():
    speech = {"bearers": "1 units", "on_time": 1, "off_time": 4}
    net = lone(
        17,
        ["uplink_load"],
        services={"SpeechTelephony": speech},
        users={"SpeechTelephony": 3},
        radio={"idle_rate": 0},
    )
    assert_near(estimate(net, np.inf, 10_000)["uplink_load", None], 3 * UNIT / 5, 0.08)


@pytest.mark.parametrize("most", [2000, 1e6])
def test_a_packet_session_lasts_as_long_as_its_data_and_reading_times(most):
    source = {"calls": 3, "packets": 4, "reading": 0.5, "packet_bytes": 2000, "shape": 2.5}
    services = {"own": {"bearers": "64k", "most_packet_bytes": most} | source}
    net = network(
        **ONE_CELL, services=services, users={"own": 1}, evaluate={"statistics": "session_duration"}
    )
    assert_near(estimate(net, np.inf, 4000)["session_duration", None], 3 * 1 + 2 * 0.5, 0.05)


def test_a_change_leaves_all_other_values_as_they_were():
    changes = {"services": {"WWW": {"reading": 9}}, "bearers": {"64k": {"uplink_eb_n0": 3}}}
    *others, web = read_scenario(
        SMALL | changes | {"users": {"VideoTelephony": 1}}
    ).network.maps.services
    assert web.source == SERVICES[-1].source._replace(reading=9)
    assert web.bearers == ((384_000, 1, 4), (64_000, 3, 5), (32_000, 3, 5.5))
    assert (others[0], others[1].bearers) == (SERVICES[0], ((64_000, 3, 5),))
    every = SMALL | {"users": dict.fromkeys(SERVICE_NAMES, 1)}
    assert read_scenario(every).network.maps.services == SERVICES


def test_a_users_speed_sets_the_dwell_time():
    for name, keys in ("pedestrian", {"speed": 18}), ("bike", {"like": "street", "speed": 18}):
        maps = read_scenario(
            SMALL | {"mobility": name, "mobility_types": {name: keys}}
        ).network.maps
        assert set(np.unique(maps.dwell[maps.mobility.index(name)])) == {0, 200 / 5}
    with pytest.warns(UserWarning, match="no user has .*'pedestrain'.*did you mean 'pedestrian'"):
        read_scenario(SMALL | {"mobility_types": {"pedestrain": {"speed": 5}}})


def test_a_new_type_takes_its_share_of_the_citys_users_from_the_others():
    kinds = {"bike": {"speed": 15, "driving": True, "shares": {"urban": 0.2}}}
    maps = network(city=0, pixel=300, users={"WWW": 9}, mobility_types=kinds).maps
    urban = maps.shares[ENVIRONMENT_NAMES.index("urban")]
    np.testing.assert_allclose(urban[0], [0.24, 0.56, 0, 0, 0, 0, 0.2])
    np.testing.assert_allclose(urban[1], [0.3, 0.7, 0, 0, 0, 0, 0])  # video
    assert (maps.dwell[-1] > 0).tolist() == (maps.environment == 8).tolist()


def test_a_result_runs_again_and_keeps_names_as_text(cli, tmp_path, write):
    text = (EXAMPLES / "umts-services.yaml").read_text().replace("Camera", "=$007_$")
    text = text.replace("650", "60").replace(": 12}", ": 4}").replace("pixel: 50", "pixel: 200")
    files = "--out", tmp_path / "r.nc", "--plot", tmp_path / "r.png"
    assert cli("run", write("s.yaml", text), "--rel-error", 0.5, *files).exit_code == 0
    result = xr.load_dataset(tmp_path / "r.nc")
    assert "=$007_$" in result["of"] and "=$007_$" in result["service"]
    again = rarecall.run(json.loads(result.scenario), rel_error=0.5)
    np.testing.assert_array_equal(again["value"], result["value"])


@pytest.mark.parametrize(
    ("sweep", "measure"),
    [
        ("services.SpeechTelephony.on_time=1:9:2", "uplink_load"),
        ("bearers.12.2k.uplink_eb_n0=2:8:2", "uplink_load"),
        ("mobility_types.pedestrian.speed=3:60:2", "branch_events"),
        ("handover.reporting_range.default=2:8:2", "soft_handover"),
    ],
)
def test_a_sweep_reaches_values_that_are_not_written_out(cli, write, sweep, measure):
    keys = {"evaluate": {"statistics": measure}, "handover": {"reporting_range": {"default": 4}}}
    path = write("s.yaml", json.dumps(SMALL | keys))
    done = cli("run", path, "--sweep", sweep, "--rel-error", 0.3, "--json")
    first, second = (row for row in json.loads(done.stdout)["results"] if row["of"] is None)
    assert first["high"] < second["low"]


def test_a_file_of_maps_may_hold_a_scenarios_own_services_and_types(tmp_path):
    own = {"services": {"own": CIRCUIT}}
    kinds = {"mobility": "bike", "mobility_types": {"bike": {"speed": 15}}}
    maps = read_scenario(SMALL | own | kinds | {"users": {"own": 5}}).network.maps
    maps_to_dataset(maps).sel(service=["own"]).to_netcdf(tmp_path / "maps.nc")
    from_file = {"model": "umts", "maps": tmp_path / "maps.nc"}
    read = read_scenario(from_file | own).network.maps
    assert (read.services, read.mobility) == (maps.services, maps.mobility)
    np.testing.assert_array_equal(read.attempts, maps.attempts)
    with pytest.raises(rarecall.InputError, match="holds own; define that under 'services'"):
        read_scenario(from_file)
    with pytest.raises(rarecall.InputError, match="mobility_types: these maps bring their own"):
        read_scenario(from_file | own | {"mobility_types": {"street": {"speed": 9}}})


def city(**kinds):
    return {"sites": None, "city": 0, "mobility_types": kinds}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"services": {"WW": {"reading": 1}}}, "WW: is new, and needs 'bearers'.*mean 'WWW'"),
        ({"services": {"a": {"like": "Email"}}}, "a.like: .*did you mean 'EMail'"),
        ({"services": {"WWW": {"like": "EMail"}}}, "is built in itself"),
        ({"services": {"WWW": {"duration": 1}}}, "WWW.duration: cannot stand beside 'calls'"),
        ({"services": {"a": CIRCUIT | {"off_time": 1}}}, "needs 'on_time'"),
        ({"services": {"WWW": {"packet_bytes": 1e6}}}, "packet_bytes: is above most_packet_bytes"),
        ({"services": {"WWW": {"packets": 1001}}}, "packets: must be at most 1000"),
        ({"services": {"WWW": {"bearers": ["32k", "64k"]}}}, "list the fastest first"),
        ({"services": {"WWW": {"bearers": [64]}}}, r"bearers\[0\]: unknown bearer '64'.*'64k'"),
        ({"services": {"WWW": {"bearers": ["64k"] * 9}}}, "at most 8 entries"),
        ({"services": {"3": CIRCUIT}, "users": {"3": 1, "WWW": 1}}, "also the name of a cell"),
        ({"services": {f"s{n}": CIRCUIT for n in range(25)}}, "makes 33 .* the limit is 32"),
        ({"bearers": {f"b{n}": {} for n in range(96)}}, "makes 101 .* the limit is 100"),
        ({"mobility_types": {f"m{n}": {} for n in range(11)}}, "makes 17 .* the limit is 16"),
        ({"bearers": {"a": {"rate": 7400}}}, "a: is new, and needs 'uplink_eb_n0'"),
        ({"bearers": {"64k": {"rate": 57.6}}}, "for 57.6 kbit/s write 57600"),
        (
            {
                "bearers": {"slow": {"like": "32k", "rate": 1000}},
                "services": {"FileDownload": {"bearers": ["384k", "slow"]}},
                "users": {"FileDownload": 2000},
            },
            "on their slowest bearers 768,000 users",
        ),
        ({"mobility_types": {"street": {"back": 0.5}}}, "add up to more than 1"),
        ({"mobility_types": {"street": {"shares": {"urban": 1}}}}, "goes only with 'city'"),
        (city(bike={"speed": 9}), "bike: has no users in the city"),
        (city(street={"shares": {"urbn": 1}}), "did you mean 'urban'"),
        (city(static={"shares": {"water": 0.5}}), "'water' add up to 0.5, and no other type"),
        (city(static={"shares": {"cbd": 1}}, street={"shares": {"cbd": 0.5}}), "add up to 1.5"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(rarecall.InputError, match=message):
        read_scenario(SMALL | change)
