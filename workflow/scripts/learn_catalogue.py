from robustmdp.files import atomic_path
from robustmdp.planning.ordering.job import Job
from robustmdp.studies.jobs import job

with job(snakemake):
    work = Job.read(snakemake.input, snakemake.params.options)
    work.announce()
    with atomic_path(snakemake.output.catalogue) as path:
        work.learn().save(path)
