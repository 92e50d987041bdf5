"""Lessons on weak and strong convergence.

Each is a Markdown file: a title, paragraphs, and Python blocks that run in order. A block that
makes a figure calls it ``figure`` and ends in a comment, which is the caption.
"""

from __future__ import annotations

import io
import json
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from hilbert.gallery.page import Page

NAMES = ("weak", "shift", "angle", "which", "inner-product")


@dataclass(frozen=True)
class Lesson:
    title: str
    cells: list[str]  # prose and code by turns, prose first

    @classmethod
    def named(cls, name: str) -> Lesson:
        title, body = files(__name__).joinpath(f"{name}.md").read_text("utf-8").split("\n", 1)
        cells = re.split(r"^```(?:python)?$", body, flags=re.MULTILINE)
        return cls(title.removeprefix("# "), [cell.strip() for cell in cells])

    def _kinds(self) -> Iterator[tuple[bool, str]]:
        return ((bool(index % 2), cell) for index, cell in enumerate(self.cells) if cell)

    def run(self) -> tuple[str, dict[str, Any]]:
        """The page, and the variables that the code leaves behind."""
        import matplotlib.pyplot as plt

        page = Page()
        variables: dict[str, Any] = {}
        for is_code, cell in self._kinds():
            if not is_code:
                page.text(cell)
                continue
            with redirect_stdout(io.StringIO()) as output:
                exec(compile(cell, self.title, "exec"), variables)  # the package's own text
            code, _, last = cell.rpartition("\n")
            figure = variables.pop("figure", None)
            page.code(cell if figure is None else code)
            if output.getvalue():
                page.code(output.getvalue().rstrip(), is_output=True)
            if figure is not None:
                page.figure(figure, last.removeprefix("# "))
                plt.close(figure)
        return page.html(self.title), variables

    def notebook(self) -> str:
        cells = []
        for index, (is_code, source) in enumerate([(False, f"# {self.title}"), *self._kinds()]):
            kind = {"cell_type": "code", "execution_count": None, "outputs": list[Any]()}
            common = {"id": f"cell-{index}", "metadata": {}, "source": source}
            cells.append({**(kind if is_code else {"cell_type": "markdown"}), **common})
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        content = {
            "cells": cells,
            "metadata": {"kernelspec": kernel},
            "nbformat": 4,
            "nbformat_minor": 5,
        }
        return json.dumps(content, indent=1, ensure_ascii=False)
