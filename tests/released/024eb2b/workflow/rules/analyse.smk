rule analyse_experiment:
    input:
        plan.shards,
    output:
        "{root}results/analyses/{study}/{experiment}.nc",
    log:
        "{root}results/logs/analyse_experiment/{study}/{experiment}.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        job=plan.analyse_experiment,
    run:
        plan.run(params.job, input, output, log)
