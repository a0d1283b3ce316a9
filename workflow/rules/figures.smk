rule draw_figure:
    input:
        plan.analyses,
    output:
        png=report("{root}figures/{study}/{figure}.png", category="{study}"),
        pdf="{root}figures/{study}/{figure}.pdf",
    log:
        "{root}results/logs/draw_figure/{study}/{figure}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=plan.draw_figure,
    run:
        plan.run(params.job, input, output, log)


rule write_table:
    input:
        plan.analyses,
    output:
        md="{root}figures/{study}/{table}.md",
        csv=report("{root}figures/{study}/{table}.csv", category="{study}"),
    log:
        "{root}results/logs/write_table/{study}/{table}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=plan.write_table,
    run:
        plan.run(params.job, input, output, log)


rule tabulate_claims:
    input:
        plan.analyses,
    output:
        md="{root}figures/claims.md",
        csv=report("{root}figures/claims.csv", category="claims"),
    log:
        "{root}results/logs/tabulate_claims.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        job=plan.tabulate_claims,
    run:
        plan.run(params.job, input, output, log)
