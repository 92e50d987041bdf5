"""Plots for print. Each draws on ``ax``, or on new matplotlib axes, and returns the axes."""

from hilbert.studies.plots.animation import animate
from hilbert.studies.plots.costs import convergence, profile
from hilbert.studies.plots.curves import functions
from hilbert.studies.plots.regions import plane

__all__ = ["animate", "convergence", "functions", "plane", "profile"]
