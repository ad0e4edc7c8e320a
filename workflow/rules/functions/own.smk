"""The functions of own.smk."""

from robustmdp.studies.design import SettingError
from robustmdp.studies.own import report as own_report
from robustmdp.studies.own.loading import CodeError
from robustmdp.studies.own.rehearsal import rehearse

OWN_REPORT = report_folder(OwnStudy)


def own_reported(name, suffix, subcategory):
    return shown_in_report(f"{OWN_REPORT}/{name}.{suffix}", own_report.caption_file(name), subcategory)


def own_report_files(study):
    return outputs_of(study, rules.write_own_tables, rules.draw_own_figures, rules.write_own_page)


def rehearse_own_studies(jobs):
    """Try the model and the samples of each study that is about to be sampled, and stop at a mistake."""
    for name in sorted({job.wildcards.study for job in jobs if job.rule.name == "sample_demand"}):
        if isinstance(STUDIES[name], OwnStudy):
            try:
                rehearse(STUDIES[name])
            except SettingError as error:
                stop(SOURCE.describe(("studies", name, *error.keys), error))
            except CodeError as error:
                stop(error)
