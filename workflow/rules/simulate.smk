rule simulate_shard:
    input:
        rules.generate_scenario.output,
    output:
        "{root}results/simulations/{study}/{experiment}/{case}.{shard}.nc",
    log:
        "{root}results/logs/simulate_shard/{study}/{experiment}/{case}.{shard}.log",
    threads: plan.threads
    resources:
        mem_mb=1000,
        runtime=plan.minutes,
    params:
        job=plan.simulate_shard,
    run:
        plan.run(params.job, input, output, log, threads)
