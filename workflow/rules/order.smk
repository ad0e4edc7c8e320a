"""`snakemake order`: what to order now, from the files that the `order` block of config.yaml names."""

from robustmdp.planning.settings import ORDER_FILES

ORDER = SETTINGS.order
# No study's name starts with an underscore.
ORDER_WORK = "results/_order"

if ORDER is not None:

    order_inputs = planning_inputs(ORDER, ("sales", "costs", "stock"), ORDER_FILES)

    rule learn_catalogue:
        """Check the files, and learn what the products' forecasts share."""
        input:
            unpack(order_inputs),
        output:
            catalogue=f"{ORDER_WORK}/catalogue.npz",
        log:
            "logs/_order/learn_catalogue.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(2000),
            runtime=30,
        params:
            options=ORDER.options(),
        script:
            "../scripts/learn_catalogue.py"

    rule order_part:
        """Decide, project and backtest the orders of every nth product."""
        input:
            unpack(order_inputs),
            catalogue=rules.learn_catalogue.output.catalogue,
        output:
            part=f"{ORDER_WORK}/part_{{part}}.json",
        log:
            "logs/_order/part_{part}.log",
        wildcard_constraints:
            part=r"\d+",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(2000),
            runtime=lambda wildcards, attempt: 60 * 2 ** (attempt - 1),
        params:
            options=ORDER.options(),
            parts=ORDER.jobs,
        script:
            "../scripts/order_part.py"

    rule order:
        input:
            unpack(order_inputs),
            parts=expand(rules.order_part.output.part, part=range(ORDER.jobs)),
        output:
            # Without update(), Snakemake would delete the earlier order before it knows that a new one works.
            [update(str(ORDER.out / name)) for name in ORDER_FILES],
        log:
            "logs/order.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=memory(2000),
            runtime=30,
        params:
            options=ORDER.options(),
        script:
            "../scripts/write_order.py"

elif "order" not in STUDIES:

    rule order:
        input:
            refuse_without("order", "ordering"),
