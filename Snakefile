# Rebuilds the publications' figures: scenarios, simulations, analyses, figures.

from pathlib import Path

from snakemake.utils import min_version

from rarecall.pipeline.plan import Plan

min_version("9.27")


configfile: Path(workflow.basedir, "config/config.yaml")


plan = Plan(config, smoke_file=Path(workflow.basedir, "config/smoke.yaml"))


rule all:
    input:
        plan.targets(""),


rule calibrate:
    input:
        plan.targets("", calibration=True),


rule smoke:
    input:
        plan.targets("smoke/"),


include: "workflow/rules/common.smk"
include: "workflow/rules/scenarios.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/own.smk"
