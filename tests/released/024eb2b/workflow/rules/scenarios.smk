rule generate_scenario:
    output:
        "{root}results/scenarios/{study}/{experiment}/{case}.nc",
    log:
        "{root}results/logs/generate_scenario/{study}/{experiment}/{case}.log",
    priority: 2000000  # before any shard, so that the scheduler can choose among all of them
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=plan.generate_scenario,
    run:
        plan.run(params.job, input, output, log)
