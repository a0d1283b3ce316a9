# The scenario files that the config lists under `runs`, `plans` and `comparisons`.


rule run_scenario:
    input:
        plan.scenario_files,
    output:
        "results/{kind,runs}/{name}.nc",
        "results/{kind,runs}/{name}.csv",
    log:
        "results/logs/{kind}/{name}.log",
    threads: plan.threads
    resources:
        mem_mb=4000,
        runtime=plan.minutes,
    params:
        job=plan.answer_scenario,
    run:
        plan.run(params.job, input, output, log, threads)


use rule run_scenario as plan_scenario with:
    output:
        "results/{kind,plans}/{name}.nc",
        "results/{kind,plans}/{name}.csv",
        "results/{kind,plans}/{name}.yaml",


use rule run_scenario as compare_scenarios with:
    output:
        "results/{kind,comparisons}/{name}.nc",
        "results/{kind,comparisons}/{name}.csv",
