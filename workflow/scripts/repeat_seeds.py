from robustmdp.studies.instances import Instance
from robustmdp.studies.jobs import job
from robustmdp.studies.paper.experiments.comparison import StateRow
from robustmdp.studies.paper.experiments.repeats import repeat_instances
from robustmdp.studies.rows import save_rows
from robustmdp.studies.solving import SolverSettings

with job(snakemake):
    params = snakemake.params
    instances = [Instance(**axes) for axes in params.instances]
    settings = SolverSettings(**params.settings)
    rows = repeat_instances(instances, params.points, params.seed, params.repeats, settings)
    save_rows(snakemake.output.states, StateRow, rows)
