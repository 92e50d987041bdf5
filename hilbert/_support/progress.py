"""Progress bars that appear only on long runs, and only where someone is watching."""

from __future__ import annotations

import sys
from typing import Any

from hilbert._support.arguments import show

_QUIET_SECONDS = 1.0


def delay_for(progress: Any) -> float:
    """Seconds until a bar is shown; infinite for never."""
    if isinstance(progress, bool):
        return 0.0 if progress else float("inf")
    if not isinstance(progress, str) or progress != "auto":
        raise ValueError(f"progress must be True, False or 'auto', got {show(progress)}")
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    at_terminal = sys.stderr is not None and sys.stderr.isatty()
    return _QUIET_SECONDS if at_terminal or in_notebook else float("inf")


def progress_bar(title: str, total: int | None, **options: Any) -> Any:
    # The text bar works in notebooks too, and needs no widgets.
    from tqdm import tqdm

    return tqdm(desc=title, total=total, leave=False, **options)
