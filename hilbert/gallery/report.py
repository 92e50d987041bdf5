"""The report that reruns the papers' experiments."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from html import escape

from hilbert._support.progress import progress_bar
from hilbert.gallery.page import Page, slug
from hilbert.gallery.papers import PAPERS
from hilbert.gallery.verdicts import RULES, Report, Verdict
from hilbert.studies.tables import Table


def reproduce(names: Sequence[str]) -> tuple[str, Table]:
    """The page, and the count of verdicts for each experiment."""
    body, rows = Report(), []
    with progress_bar("reproduce", sum(len(PAPERS[name].EXPERIMENTS) for name in names)) as bar:
        for paper in map(PAPERS.__getitem__, names):
            body.heading(2, paper.AUTHORS)
            body.text(paper.TITLE)
            for title, experiment in paper.EXPERIMENTS.items():
                bar.set_postfix_str(f"{paper.AUTHORS}, {title}")
                first = len(body.verdicts)
                body.heading(3, title)
                experiment(body)
                counts = Counter(body.verdicts[first:])
                rows.append([paper.AUTHORS, title, *(counts[verdict] for verdict in Verdict)])
                bar.update()
    summary, page = Table(["paper", "experiment", *map(str, Verdict)], rows), Page()
    page.text(f"Every number and plot here was computed just now, from fixed seeds.\n\n{RULES}")
    page.table(summary)
    for title in (str(row[1]) for row in rows):
        link = f'><a href="#{slug(title)}">{escape(title)}</a></td>'
        page.parts[-1] = page.parts[-1].replace(f">{escape(title)}</td>", link)
    page.parts += body.parts
    return page.html("The papers' experiments, rerun"), summary
