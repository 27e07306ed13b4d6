"""Experiments: plans, their resumable runs, and tuning."""

from nuptial.experiments.plan import Plan
from nuptial.experiments.records import Record, read_runs
from nuptial.experiments.runner import Summary, run

__all__ = ["Plan", "Record", "Summary", "read_runs", "run"]
