"""Plots of what a solution costs."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbert._support.arguments import Array, instance, one_of
from hilbert.spaces.drawing import axes_or_new
from hilbert.studies.comparison import COSTS, Comparison
from hilbert.studies.escaping import plot_label
from hilbert.studies.plots.style import finish, labelled_results, line_style

_AXES = {
    "iterations": ("k", "iterations"),
    "time": ("time", "time (s)"),
    "applications": ("applications", "applications of operators and adjoints"),
}


def rate_text(k: Array, values: Array) -> str:
    """The better of a geometric and a power law, fitted to the later half of the run."""
    kept = (k >= max(k[-1] / 2, 1)) & (values > 0) & np.isfinite(values)
    if kept.sum() < 5:
        return ""
    k, logs = k[kept].astype(float), np.log(values[kept])
    (geometric, first), (power, second) = (_fit(x, logs) for x in (k, np.log(k)))
    if min(first, second) > 0.1 * np.var(logs) or abs(power) < 0.01:
        return ""
    if second < first and abs(power) < 4:  # a steeper power is geometric decay with noise
        return f" $\\sim k^{{{power:.2f}}}$"
    digits = 2 + max(0, int(-np.log10(abs(geometric))))
    return f" $\\sim {np.exp(geometric):.{digits}f}^k$"


def _fit(x: Array, y: Array) -> tuple[float, float]:
    """The slope of the best line, and its mean squared error."""
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    return slope, float(np.var(y - slope * x))


def convergence(
    results: Any,
    against: str = "iterations",
    *,
    value: str = "residual",
    rate: bool = True,
    ax: Any = None,
) -> Any:
    """The residual, or another recorded ``value``, on a logarithmic scale.

    ``results`` is a result, a list or dict of them, or a comparison (its first case). ``against``
    is ``"iterations"``, ``"time"`` or ``"applications"``. With ``rate``, the legend gives the
    geometric or power law that fits the later half of a run, if one does. A run that reaches 0
    exactly ends in a triangle.
    """
    column, title = _AXES[one_of(against, _AXES, "against")]
    runs, ax = labelled_results(results), axes_or_new(ax)
    for index, (label, result) in enumerate(runs, len(ax.get_legend_handles_labels()[0])):
        x, y = result.history[column], np.asarray(result.history[value], dtype=float)
        label += rate_text(result.history["k"], y) if rate else ""
        ax.plot(x, np.where(y > 0, y, np.nan), label=label, **line_style(index))
        if y[-1] == 0 and (y > 0).any():
            last = np.flatnonzero(y > 0)[-1]
            ax.plot(x[last], y[last], "v", color=line_style(index)["color"])
    if any(np.nanmax(line.get_ydata(), initial=0) > 0 for line in ax.lines):
        ax.set_yscale("log")
    ax.set(xlabel=title, ylabel=plot_label(value))
    ax.grid(alpha=0.25)
    return finish(ax)


def profile(comparison: Comparison, cost: str = "iterations", *, ax: Any = None) -> Any:
    """Dolan and Moré's performance profile: the share of cases solved within τ times the best.

    ``cost`` is ``"iterations"``, ``"time"`` or ``"applications"``. A failed run never counts.
    """
    measure, ax = COSTS[one_of(cost, COSTS, "cost")], axes_or_new(ax)
    groups = instance(comparison, Comparison, "comparison", "hb.compare(...)")._by_method()
    cases = list(dict.fromkeys(run.case for run in comparison.runs))
    costs = np.full((len(groups), len(cases)), np.inf)
    for row, runs in zip(costs, groups.values(), strict=True):
        for run in runs:
            if run.result and run.succeeded:
                row[cases.index(run.case)] = measure(run.result) or 1  # a solved start costs 0
    with np.errstate(invalid="ignore"):
        ratios = costs / costs.min(axis=0, initial=np.inf)
    taus = np.unique([1.0, *ratios[np.isfinite(ratios)]])
    taus = np.append(taus, 1.5 * taus[-1])
    for index, (label, row) in enumerate(zip(groups, ratios, strict=True)):
        shares = (row[:, None] <= taus).mean(axis=0)
        ax.step(taus, shares, where="post", label=plot_label(label), **line_style(index))
    ax.set_xscale("log", base=2)
    ax.set(
        xlabel=rf"$\tau$: {cost}, relative to the best", ylabel="share of cases", ylim=(-0.03, 1.03)
    )
    return finish(ax)
