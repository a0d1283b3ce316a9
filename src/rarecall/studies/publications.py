"""What readers call each study. Its folder's name is for paths, the config and claims.csv."""

# The report makes a link target of each, so none may hold a colon.
PUBLICATIONS = {
    "dca": "Vázquez-Abad, Andrew and Everitt,"
    " Fast Simulation of Cellular Networks with Dynamic Channel Assignment",
    "engset": "Vrdoljak, Gracin and Kos,"
    " Improving Simulation Performance of Engset's Multiservice Loss Networks",
    "gibbs": "Andrew and Vázquez-Abad,"
    " Filtered and Setwise Gibbs Samplers for Teletraffic Analysis",
    "sectors": "Tuffin,"
    " Variance Reduction Technique for a Cellular System with Dynamic Resource Sharing",
    "speedup": "Lamers, Contributions to Simulation Speed-Up",
}
_OTHERS = {
    "calibration": "rarecall, calibration of the intervals",
    "comparisons": "Your comparisons",
    "planning": "rarecall, two ways to plan a network",
    "plans": "Your plans",
    "policies": "rarecall, alternate routing, trunk reservation and guard channels",
    "runs": "Your runs",
}


def title(study: str) -> str:
    """The authors and title of its publication, if it has one."""
    return (PUBLICATIONS | _OTHERS).get(study, study)
