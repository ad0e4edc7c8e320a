"""The functions of plan.smk."""

from robustmdp.planning.folder import check_folder
from robustmdp.planning.settings import OUTPUT_FILES

PLAN = SETTINGS.plan


def plan_inputs(wildcards):
    paths = {name: path for name, path in {"sales": PLAN.sales, "costs": PLAN.costs}.items() if path}
    try:
        check_folder(PLAN.out, paths.values(), OUTPUT_FILES)
    except ValueError as error:
        raise WorkflowError(str(error)) from None
    return {name: str(path) for name, path in paths.items()}


def refuse_without_plan(wildcards):
    raise WorkflowError("config.yaml has no `plan` block. docs/planning.md shows one.")
