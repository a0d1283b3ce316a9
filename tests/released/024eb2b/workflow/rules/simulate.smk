rule simulate_shard:
    input:
        rules.generate_scenario.output,
    output:
        "{root}results/simulations/{study}/{experiment}/{case}.{shard}.nc",
    log:
        "{root}results/logs/simulate_shard/{study}/{experiment}/{case}.{shard}.log",
    priority: plan.priority
    group:
        plan.group
    threads: plan.threads
    resources:
        mem_mb=plan.megabytes,
        runtime=plan.minutes,
        turn=1,
    params:
        job=plan.simulate_shard,
    run:
        plan.run(params.job, input, output, log, threads)
