from pathlib import Path

from robustmdp.planning import plan
from robustmdp.planning.console import describe_plan
from robustmdp.studies.jobs import job_log

# Worker processes import this file again.
if __name__ == "__main__":
    with job_log(snakemake.log[0]):
        result = plan(
            snakemake.input.sales,
            costs=snakemake.input.get("costs"),
            workers=snakemake.threads,
            progress=True,
            **snakemake.params.options,
        )
        result.write(Path(snakemake.output[0]).parent)
        print(describe_plan(result))
