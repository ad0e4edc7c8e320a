import logging
from pathlib import Path

from robustmdp.planning.ordering.console import describe_order
from robustmdp.planning.ordering.job import Job
from robustmdp.planning.ordering.parts import load_part
from robustmdp.studies.jobs import job

with job(snakemake):
    work = Job.read(snakemake.input, snakemake.params.options)
    parts = [load_part(Path(path), work.tasks) for path in snakemake.input.parts]
    made = work.finish({name: outcome for part in parts for name, outcome in part.items()})
    made.write(Path(snakemake.output[0]).parent)
    account = describe_order(made)
    logging.getLogger("robustmdp").info(account)
    print(account)
