rule compile_kernels:
    output:
        "{root}results/kernels.compiled",
    log:
        "{root}results/logs/compile_kernels.log",
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        job=plan.compile_kernels,
    shell:
        "{plan.command} {params.job:q} -- {output:q} >{log:q} 2>&1"


rule generate_scenario:
    input:
        # Ancient, so that a new kernel reruns only the jobs whose own code has changed.
        ancient(rules.compile_kernels.output),
    output:
        "{root}results/scenarios/{study}/{experiment}/{case}.nc",
    log:
        "{root}results/logs/generate_scenario/{study}/{experiment}/{case}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=plan.generate_scenario,
    shell:
        "{plan.command} {params.job:q} -- {output:q} >{log:q} 2>&1"
