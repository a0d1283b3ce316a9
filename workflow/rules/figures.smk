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
    shell:
        "{plan.command} {params.job:q} {input:q} -- {output:q} >{log:q} 2>&1"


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
    shell:
        "{plan.command} {params.job:q} {input:q} -- {output:q} >{log:q} 2>&1"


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
    shell:
        "{plan.command} {params.job:q} {input:q} -- {output:q} >{log:q} 2>&1"
