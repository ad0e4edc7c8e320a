from pathlib import Path

from robustmdp.studies.jobs import job
from robustmdp.studies.own.report.page import write_page

with job(snakemake):
    write_page(Path(snakemake.output.page).parent, snakemake.wildcards.study, snakemake.input.provenance)
