"""Reliability with scatter in the loads, for the failure modes that have a `load_cov`."""

from rotorlife.flows.stages.assess import Evidence
from rotorlife.report.fleet.results import Finding, NotMade


def analyse(evidence: Evidence) -> Finding | None:
    modes, study = evidence.fleet.platform.failure_modes, evidence.study
    if study is None or modes["load_cov"].null_count() == modes.height:
        return None
    if "M" not in study.spectra:
        return NotMade("load_cov was not used: reliability with load scatter needs measured usage.")

    # Imported late, so that a fleet without load_cov pays nothing.
    from rotorlife.reliability.fatigue.load_scatter import with_load_scatter
    from rotorlife.report.fleet.findings.load_scatter import LoadScatter

    left_out = modes.filter(modes["load_cov"].is_null())["failure_mode"].to_list()
    table = with_load_scatter(study, modes["load_cov"].to_numpy())
    return LoadScatter(evidence.fleet.settings.baseline, table, left_out)
