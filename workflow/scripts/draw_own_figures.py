from pathlib import Path

from robustmdp.studies.jobs import job
from robustmdp.studies.own.report.figures import draw_figures
from robustmdp.studies.own.report.reading import read_tables
from robustmdp.studies.reporting.saving import save_drawn
from robustmdp.studies.results import load_results

with job(snakemake):
    runs = load_results(Path(snakemake.input.table).parent).runs
    folder = Path(snakemake.output.figures[0]).parent
    save_drawn(folder, draw_figures(runs, read_tables(folder), snakemake.params.confidence))
