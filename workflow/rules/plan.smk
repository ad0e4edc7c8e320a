"""`snakemake plan`: ordering rules from the sales file that the `plan` block of config.yaml names."""

from robustmdp.planning.folder import check_folder
from robustmdp.planning.settings import OUTPUT_FILES
from robustmdp.studies import sources

PLAN = SETTINGS.plan


def plan_inputs(wildcards):
    paths = {name: path for name, path in {"sales": PLAN.sales, "costs": PLAN.costs}.items() if path}
    try:
        check_folder(PLAN.out, paths.values())
    except ValueError as error:
        raise WorkflowError(str(error)) from None
    return {name: str(path) for name, path in paths.items()}


def refuse_without_plan(wildcards):
    raise WorkflowError("config.yaml has no `plan` block. docs/planning.md shows one.")


if PLAN is None:

    rule plan:
        input:
            refuse_without_plan,

else:

    rule plan:
        input:
            unpack(plan_inputs),
            code=sources.solver_files("exact", "planning/**/*.py", "planning/report/*.[chj]*"),
        output:
            # Without update(), Snakemake would delete the earlier plan before it knows that a new one works.
            [update(str(PLAN.out / name)) for name in OUTPUT_FILES],
        log:
            "logs/plan.log",
        conda:
            ENVIRONMENT
        threads: 2
        resources:
            mem_mb=memory(2000),
            runtime=30,
        params:
            options=PLAN.options(),
        script:
            "../scripts/plan_orders.py"
