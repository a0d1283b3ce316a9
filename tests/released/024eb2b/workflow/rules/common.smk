from rarecall.pipeline.scheduler import lift_rate_limit


report: "../report/workflow.rst"


onstart:
    lift_rate_limit(workflow.scheduler)


wildcard_constraints:
    root="(smoke/)?",
    study="[a-z]+",
    experiment="[a-z_]+",
    case="[a-z0-9-]+",
    shard="[0-9]+",
    name="[A-Za-z0-9_-]+",
