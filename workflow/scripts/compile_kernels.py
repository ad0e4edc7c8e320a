from robustmdp.studies.compilation import compile_kernels
from robustmdp.studies.jobs import job_log

with job_log(snakemake.log[0]):
    compile_kernels()
