"""Decide, by computation, whether a published figure came out again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

import numpy as np

from hilbert.gallery.page import Page
from hilbert.studies.tables import Table

RULES = (
    "A count is reproduced if it is equal, and a decimal if it agrees to four digits. Where the "
    "data are random, the paper's single draw is statistically consistent if it lies in the range "
    "of our draws, or in their 99% prediction interval on a logarithmic scale. Our figure is then "
    "the median, with the range in brackets. The papers' plots carry no numbers to compare, so "
    "for those the verdict is on what the text claims of them. The residual is always the true "
    "one: the largest violation of any constraint."
)


class Verdict(StrEnum):
    reproduced = "reproduced"
    consistent = "statistically consistent"
    failed = "not reproduced"


def holds(claim: Any) -> Verdict:
    return Verdict.reproduced if claim else Verdict.failed


def agrees(published: float, ours: float) -> Verdict:
    return holds(math.isclose(published, ours, rel_tol=0 if isinstance(published, int) else 1e-4))


def among(published: float, draws: Sequence[float]) -> Verdict:
    from scipy.special import stdtrit

    logs, n = np.log(draws), len(draws)
    reach = stdtrit(n - 1, 0.995) * logs.std(ddof=1) * math.sqrt(1 + 1 / n)
    is_inside = (
        min(draws) <= published <= max(draws) or abs(math.log(published) - logs.mean()) <= reach
    )
    return Verdict.consistent if is_inside else Verdict.failed


class Report(Page):
    """A page that keeps count of its verdicts."""

    def __init__(self) -> None:
        super().__init__()
        self.verdicts: list[Verdict] = []

    def findings(self, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        self.verdicts += [cell for row in rows for cell in row if isinstance(cell, Verdict)]
        table = Table(header, rows)._repr_html_()
        for verdict, kind in zip(Verdict, ("good", "fair", "bad"), strict=True):
            table = table.replace(
                f">{verdict}</td>", f'><mark class="{kind}">{verdict}</mark></td>'
            )
        self.parts.append(table)

    def claims(self, *rows: tuple[str, str, float | None, Any]) -> None:
        """Each row is what the paper says, what we find, the residual, and whether they agree."""
        header = ["the paper", "ours", "residual", "verdict"]
        self.findings(header, [[*row[:3], holds(row[3])] for row in rows])
