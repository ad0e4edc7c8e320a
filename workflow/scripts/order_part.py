from pathlib import Path

from robustmdp.planning.forecast import Catalogue
from robustmdp.planning.ordering.job import Job
from robustmdp.planning.ordering.parts import save_part
from robustmdp.studies.jobs import job

with job(snakemake):
    work = Job.read(snakemake.input, snakemake.params.options)
    catalogue = Catalogue.load(Path(snakemake.input.catalogue))
    outcomes = work.work(catalogue, int(snakemake.wildcards.part), snakemake.params.parts)
    save_part(Path(snakemake.output.part), outcomes)
