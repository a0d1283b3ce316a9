"""Speed on queues: python benchmarks/queues.py [NAME ...]. `peers` needs the extra `peers`."""

import random
import time
from statistics import median

import numpy as np
from common import main, steps_per_second

import rarecall
from rarecall.scenarios.reader import read_scenario
from rarecall.simulate.queues.samplers import NaiveSampler

LOAD = 0.6


def tandem(above, arrival_rate, *service_rates, service="exponential"):
    """The tail of the last station."""
    stations = [
        {"name": i, "service_rate": rate, "service": service, "next": {i + 1: 1}}
        for i, rate in enumerate(service_rates)
    ]
    stations[0]["arrival_rate"], stations[-1]["next"] = arrival_rate, {}
    tail = {"of": [len(stations) - 1], "above": above}
    return {"model": "queues", "stations": stations, "tail": tail}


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


def loop():
    sampler = NaiveSampler(read_scenario(tandem(254, LOAD, 1)).network)
    rate = steps_per_second(sampler, 30_000_000)
    print(f"M/M/1 with LRE counts: {rate:.3g} steps a second")
    return rate


def peers():
    # A step of the chain that finds the queue empty is no event, and the peers make none such.
    own = loop() * 2 * LOAD / (1 + LOAD)
    print(f"of which {own:.3g} are arrivals and departures")
    for name, simulate in [("SimPy", with_simpy), ("Ciw", with_ciw)]:
        simulate(100)
        start = time.process_time()
        rate = simulate(200_000) / (time.process_time() - start)
        print(f"{name}: {rate:.3g} events a second; rarecall makes {own / rate:,.0f} times as many")


def restart():
    cases = {
        "M/M/1, load e^-4, above 19": tandem(19, np.exp(-4), 1),
        "M/D/1, load 0.1, above 19": tandem(19, 0.1, 1, service="deterministic"),
        "rates 1, 2, 3; the last above 20": tandem(20, 1, 2, 3),
        "rates 1, 1.2, 5; the last above 20": tandem(20, 1, 1.2, 5),
    }
    for name, scenario in cases.items():
        runs = [rarecall.run(scenario, "restart", seed=seed) for seed in range(5)]
        exact = float(rarecall.run(scenario).value[0])
        print(
            f"{name}: {float(runs[0].value[0]):.3g} (exact {exact:.3g})"
            f" to 5% in {median(run.cpu_seconds for run in runs):.2f} s"
        )


def workers():
    scenario = tandem(20, 1, 2, 3)
    rarecall.run(scenario, "restart", 0.2)
    gains = []
    for seed in range(5):
        results, seconds = [], []
        for count in (1, 2):
            start = time.perf_counter()
            results.append(rarecall.run(scenario, "restart", 0.015, seed=seed, workers=count))
            seconds.append(time.perf_counter() - start)
        assert results[0].equals(results[1])
        gains.append(seconds[0] / seconds[1])
    print(
        f"RESTART on two workers, pilot included: total efficiency {median(gains) / 2:.2f}"
        f" ({min(gains) / 2:.2f} to {max(gains) / 2:.2f}), with the same numbers"
    )


if __name__ == "__main__":
    main(loop, peers, restart, workers)
