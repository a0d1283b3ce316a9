"""Open networks of queues, and `rarecall erlang`."""

import math
import random
import time
from functools import partial
from statistics import median

from cases import tandem
from measure import Chain, benchmark, command, in_turns, installed, network_of, runs, timing
from report import MISSING, at_most, count, spread

import rarecall
from rarecall.models.queues.samplers import NaiveSampler

LOAD = 0.6


def with_simpy(duration):
    import simpy

    env, events = simpy.Environment(), 0
    server = simpy.Resource(env)

    def job():
        nonlocal events
        with server.request() as turn:
            yield turn
            yield env.timeout(random.expovariate(1))
        events += 2

    def source():
        while True:
            yield env.timeout(random.expovariate(LOAD))
            env.process(job())

    env.process(source())
    env.run(until=duration)
    return events


def with_ciw(duration):
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(LOAD)],
        service_distributions=[ciw.dists.Exponential(1)],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(duration)
    return 2 * simulation.nodes[-1].number_of_individuals


def peers_rate(simulate, duration):
    start = time.process_time()
    return simulate(duration) / (time.process_time() - start)


@benchmark
def loop(size):
    """Arrivals and departures of M/M/1 at load 0.6. rarecall keeps LRE's counts as well."""
    chain = Chain(NaiveSampler(network_of(tandem(254, LOAD, 1))))
    peers = {"SimPy": with_simpy, "Ciw": with_ciw}
    present = {name: simulate for name, simulate in peers.items() if installed(name.lower())}
    timers = [partial(peers_rate, simulate, size(20_000, 100)) for simulate in present.values()]
    own, *theirs = in_turns(size, [partial(chain.nanoseconds, size(30_000_000, 100)), *timers])
    # A step of the chain that finds the queue empty is no event, and the peers make none such.
    rate = 1e9 / own * 2 * LOAD / (1 + LOAD)
    yield {"Simulator": "rarecall", "Events a second": median(rate)}
    for name, rates in zip(present, theirs, strict=True):
        yield {
            "Simulator": name,
            "Events a second": median(rates),
            "rarecall's over these": median(rate / rates),
        }
    for name in peers:
        if name not in present:
            yield {"Simulator": name, "Events a second": MISSING}


@benchmark
def restart(size):
    """A tail to 5%; 3 seeds."""
    cases = {
        "M/M/1 at load e^-4, above 19": tandem(19, math.exp(-4), 1),
        "M/D/1 at load 0.1, above 19": tandem(19, 0.1, 1, service="deterministic"),
        "A tandem with the rates 1, 2, 3; the last above 20": tandem(20, 1, 2, 3),
        "The same with 1, 1.2, 5": tandem(20, 1, 1.2, 5),
    }
    for name, scenario in size.cases(cases.items()):
        results, exact = runs(size, 3, scenario, "restart"), rarecall.run(scenario)
        tails = {"Tail": float(results[0].value[0]), "Exact": float(exact.value[0])}
        yield {"Case": name} | tails | timing(results)


@benchmark
def servers(size):
    """A tail near 1e-12 to 5% at one station with several servers; 3 seeds."""
    cases = {
        "M/M/2 at 1 Erlang, above 39": tandem(39, 1, 1, servers=2),
        "M/M/110 at 50 Erlang, above 105": tandem(105, 50, 1, servers=110),
        "M/D/2 at 1 Erlang, above 22": tandem(22, 1, 1, servers=2, service="deterministic"),
    }
    for name, scenario in size.cases(cases.items()):
        results, exact = runs(size, 3, scenario, "restart"), rarecall.run(scenario)
        tails = {"Tail": float(results[0].value[0]), "Exact": float(exact.value[0])}
        yield {"Case": name} | tails | timing(results)


@benchmark
def erlang(size):
    """CPU time of the whole command, which compiles nothing; 3 runs."""
    for words in size.cases(
        [
            "--load 10 --blocking 1%",
            "--channels 1000000 --blocking 1e-300",
            "--load 1000000 --sources 2000000 --blocking 1e-6",
        ]
    ):
        seconds = [command("erlang", *words.split()).cpu_seconds for _ in size.repeats(3)]
        yield {
            "Command": f"`rarecall erlang {words}`",
            "Seconds": spread(seconds),
            "Target": at_most(0.3, median(seconds)),
        }


@benchmark
def workers(size):
    """`restart` to 2% on two workers and on one, in wall time with the pilot; 3 seeds."""

    def run(seed, workers):
        start = time.perf_counter()
        result = rarecall.run(scenario, "restart", size(0.02, 0.3), seed=seed, workers=workers)
        return result, time.perf_counter() - start

    scenario, efficiency, same = tandem(size(20, 4), 1, 2, 3), [], []
    rarecall.run(scenario, "restart", 0.3)  # compiles
    for seed in size.repeats(3):
        (one, alone), (two, together) = run(seed, 1), run(seed, 2)
        efficiency.append(alone / together / 2)
        same.append(one.equals(two))
    yield {"Efficiency": spread(efficiency), "Runs with the same numbers": count(same)}
