"""Which instances of a study can be set beside the paper's."""

from robustmdp.studies.config import Study
from robustmdp.studies.instances import Instance

PAPER = Study()
# The paper's 810 instances are its 972 combinations without these (M, C).
DROPPED = ((5, 14), (10, 9), (10, 14))
SETTINGS = ("discount", "confidence", "tolerance", "max_iterations")


def paper_instances(family: str) -> list[Instance]:
    return [i for i in PAPER.instances() if i.family == family and (i.points, i.capacity) not in DROPPED]


def shortfall(study: Study, family: str) -> str:
    """Why the study does not repeat the paper's experiment on this family; empty if it does."""
    wanted = paper_instances(family)
    present = len(set(wanted) & set(study.instances()))
    if present < len(wanted):
        return f"The study has {present} of the paper's {len(wanted)} instances."
    changed = [key for key in SETTINGS if getattr(study, key) != getattr(PAPER, key)]
    return f"The study does not use the paper's {' or '.join(changed)}." if changed else ""


def compared_instances(study: Study, family: str) -> list[Instance]:
    """The paper's instances if the study repeats them, and otherwise the study's own."""
    if shortfall(study, family):
        return [instance for instance in study.instances() if instance.family == family]
    return paper_instances(family)


def compared_points(study: Study, family: str, capacity: int) -> list[int]:
    """The values of M that are compared at one capacity."""
    instances = compared_instances(study, family)
    return sorted({i.points for i in instances if i.capacity == capacity and i.points is not None})
