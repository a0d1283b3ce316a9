"""The tables of chapters 3 and 4."""

import numpy as np
import pandas as pd
import xarray as xr

from rarecall.studies.tables import columns, titled

_QUEUE = {"kind": "queue", "load": "load", "granularity": "g"}


def _table(data: xr.Dataset, title: str, note: str, **headings: str) -> pd.DataFrame:
    return titled(columns(data, headings, "network"), title, note)


def table3_1_partition_overhead(data: xr.Dataset) -> pd.DataFrame:
    """The samples that a CPU second gives when each service is cut into g pieces, beside the
    published rates. Compare the shares of the uncut rate, since the machines differ.
    """
    uncut = data.sel(granularity=1, drop=True)
    return _table(
        data.assign(
            share=data["rate"] / uncut["rate"],
            published_share=data["published_rate"] / uncut["published_rate"],
        ),
        "Overhead of partitioned service",
        "A sample is the length that an arrival finds, and takes 1 + g events. All granularities"
        " run the same loop, and draw each exponential service time. Time is CPU time.",
        **_QUEUE,
        rate="samples/s",
        share="share of g = 1",
        published_rate="published samples/s",
        published_share="published share",
    )


def table3_2_refinement_efficiency(data: xr.Dataset) -> pd.DataFrame:
    """What single-step RESTART spends on a far tail at a given LRE error when each service is cut
    into g pieces, beside the published costs. The true error and the ratio to the exact tail show
    whether the answers are equally good. The gain all but vanishes if the steps stop on the error
    of reaching a threshold, and not on that of exceeding it.
    """
    return _table(
        data.drop_vars(["steps_low", "steps_high", "lre_error_low", "lre_error_high"]),
        "Efficiency of partitioned service in single-step RESTART",
        f"Means of {data.replications} runs for the tail P(X > {data.above:g}), each to a total LRE"
        f" error of {100 * data.error:g}%. A sample is what an arrival finds. A step stops on the"
        " error of P(X > I), as in the thesis; one column has the samples of runs that stop on the"
        " error of P(X >= I) instead. Samples are scaled to the published 5% by the square of the"
        " error, and times are not. Times are CPU times with the pilot. The true error is the root"
        " mean square of a run's relative distance from the exact tail.",
        **_QUEUE,
        steps="steps",
        samples="samples",
        scaled_samples="samples for 5%",
        samples_to_reach="for 5% of P(X >= I)",
        seconds="time (s)",
        speed_up="speed-up",
        lre_error="LRE error",
        true_error="true error",
        ratio="tail / exact",
        published_steps="published steps",
        published_samples="published samples",
        published_seconds="published time (s)",
        published_speed_up="published speed-up",
    )


def table4_2_distributed_restart(data: xr.Dataset) -> pd.DataFrame:
    """The time of single-step RESTART on a master and its slaves, and the gain over one process.
    With the central evaluation the master must count every observation, which soon limits the gain;
    with the merged one it only adds counts. Each row says whether it is measured or projected from
    CPU times.
    """
    timings = {
        "measured": f"Measured rows are wall times on {data.cores} cores.",
        "projected": "Projected rows come from the CPU times of the master and of one slave, for a"
        " core each and messages without latency.",
    }
    return _table(
        data,
        "Gain and efficiency of distributed RESTART",
        f"Means of {data.replications} runs, without the pilot and the start of the processes."
        f" {' '.join(timings[name] for name in np.unique(data['timing']))} Slaves send every"
        " observation for the central evaluation, and counts for the merged one. Slave efficiency"
        " is the gain over the slaves; total efficiency counts the master too. Bytes are those of"
        " the arrays in the messages. The published gains are those on 4 processors.",
        network="model",
        timing="timing",
        evaluation="evaluation",
        slaves="slaves",
        samples="samples",
        seconds="time (s)",
        gain="gain",
        published_gain="published gain",
        slave_efficiency="slave efficiency",
        total_efficiency="total efficiency",
        result_bytes="bytes of results",
        state_bytes="bytes of states",
    )
