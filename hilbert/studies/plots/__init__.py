"""Plots for print. Each draws on ``ax``, or on new matplotlib axes, and returns the axes."""

from hilbert.studies.plots.costs import convergence, profile
from hilbert.studies.plots.paths import animate, functions, plane

__all__ = ["animate", "convergence", "functions", "plane", "profile"]
