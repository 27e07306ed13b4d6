"""`python -m docs_build.picture` draws the schedule that the README and the first page show."""

import matplotlib
from matplotlib.figure import Figure

import nuptial
from docs_build import ROOT
from nuptial.problems import SMWET

problem = SMWET.read(ROOT / "examples/jobs.csv", due_date=24)
figure = Figure(figsize=(8, 3.4), layout="constrained")
problem.schedule(nuptial.solve(problem, "exact", seed=1).solution).plot(figure.add_subplot())
# Text stays text, and with fixed ids and no date the file changes only when the chart does.
with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "nuptial"}):
    figure.savefig(ROOT / "docs/assets/schedule.svg", metadata={"Date": None, "Creator": None})
