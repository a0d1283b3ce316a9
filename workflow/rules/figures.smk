rule draw_figure:
    input:
        plan.analyses,
    output:
        png=report(
            "{root}figures/{study}/{figure}.png",
            caption="../report/caption.rst",
            category=plan.category,
            labels=plan.labels,
        ),
        pdf="{root}figures/{study}/{figure}.pdf",
        caption="{root}results/report/{study}/{figure}.rst",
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
        csv="{root}figures/{study}/{table}.csv",
        html=report(
            "{root}results/report/{study}/{table}.html",
            caption="../report/caption.rst",
            category=plan.category,
            labels=plan.labels,
        ),
        caption="{root}results/report/{study}/{table}.rst",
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
        csv="{root}figures/claims.csv",
        html=report(
            "{root}results/report/claims.html",
            caption="../report/caption.rst",
            category="All claims",
            labels={"table": "Every claim and its verdict"},
        ),
        caption="{root}results/report/claims.rst",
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
