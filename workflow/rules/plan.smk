"""`snakemake plan`: ordering rules from the sales file that the `plan` block of config.yaml names."""

from robustmdp.planning.settings import OUTPUT_FILES

PLAN = SETTINGS.plan

if PLAN is None:

    rule plan:
        input:
            refuse_without("plan", "planning"),

else:

    rule plan:
        input:
            unpack(planning_inputs(PLAN, ("sales", "costs"), OUTPUT_FILES)),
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
