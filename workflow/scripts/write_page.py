from pathlib import Path

from robustmdp.studies.jobs import job_log
from robustmdp.studies.paper.page import write_page

with job_log(snakemake.log[0]):
    write_page(Path(snakemake.output.page).parent, snakemake.wildcards.study, snakemake.input.provenance)
