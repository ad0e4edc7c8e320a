from pathlib import Path

from robustmdp.studies.compilation import compile_kernels
from robustmdp.studies.jobs import job

with job(snakemake, timed=True):
    compile_kernels()
    Path(snakemake.output.marker).touch()
