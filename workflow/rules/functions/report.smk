"""The functions of experiments.smk and report.smk."""

from robustmdp.studies.paper.experiments.design import compared_points
from robustmdp.studies.paper.catalogue import caption_file

REPORT = report_folder(Study)


def repeated_points(wildcards):
    return compared_points(STUDIES[wildcards.study], wildcards.family, int(wildcards.capacity))


def repeat_minutes(wildcards, attempt):
    return batch_minutes(STUDIES[wildcards.study].experiments.repeated_seeds)(wildcards, attempt)


def trial_minutes(wildcards, attempt):
    design = STUDIES[wildcards.study].experiments.out_of_sample
    seconds = design.trials * len(design.sample_sizes) * ((design.capacity + 1) / 15) ** 2
    return (2 + int(seconds / 60)) * 2 ** (attempt - 1)


def if_repeated(pattern):
    """A file of each batch, in a study that has repeated seeds."""
    files = in_every_batch(always=pattern)
    return lambda wildcards: files(wildcards) if STUDIES[wildcards.study].experiments.repeated_seeds else []


def trial_files(wildcards):
    wanted = STUDIES[wildcards.study].experiments.out_of_sample.trials
    return expand(rules.try_out_of_sample.output.trials, study=wildcards.study) if wanted else []


def reported(name, suffix, subcategory):
    return shown_in_report(f"{REPORT}/{name}.{suffix}", caption_file(name), subcategory)


def report_files(study):
    return outputs_of(study, rules.write_tables, rules.draw_figures, rules.write_page)
