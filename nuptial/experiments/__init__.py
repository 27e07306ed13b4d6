"""Plans experiments, runs them so that they can resume, reports on them, and tunes algorithms."""

from nuptial.experiments.plans.plan import Plan
from nuptial.experiments.records import Record, read_runs, runs_frame
from nuptial.experiments.reporting.report import Report, report
from nuptial.experiments.running.runner import Summary, run
from nuptial.experiments.tuning.tune import Tuning, tune

__all__ = [
    "Plan",
    "Record",
    "Report",
    "Summary",
    "Tuning",
    "read_runs",
    "report",
    "run",
    "runs_frame",
    "tune",
]
