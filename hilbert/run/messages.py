"""What each way of ending means, and what to try next."""

from __future__ import annotations

from collections.abc import Sequence

from hilbert.run.result import Status
from hilbert.solver.evidence.statement import Evidence

_NOTES_SHOWN = 5


def message_for(
    status: Status,
    residual: float,
    tol: float,
    detail: str,
    evidence: Evidence | None,
    is_default: bool,
    doubt: str | None,
) -> str:
    """``is_default`` says that the library's own solver ran, so it is no remedy to suggest.

    ``doubt`` is why a residual within tol was not trusted.
    """
    state = f"the residual is {residual:.3g}"
    faster = "loosen tol" if is_default else "leave out method, for the fast default solver"
    resume = "pass x0=result.x to go on"
    match status:
        case Status.solved:
            return f"the residual {residual:.3g} is within tol = {tol:g}"
        case Status.infeasible:
            stage = (
                "has the least violation found"
                if detail
                else "is on its way to the least violation"
            )
            return f"{evidence}; x {stage}; loosen one of them, or see result.evidence"
        case Status.stopped:
            return f"your stop rule was met, and {state}; {resume}"
        case Status.stalled if doubt:
            return f"{state}, but x is not taken for a solution: {doubt}"
        case Status.stalled if residual <= tol:
            return (
                f"x is a solution, as {state}, but rounding hides whether it is the nearest to "
                f"within tol = {tol:g}; try a larger tol, which is absolute"
            )
        case Status.stalled:
            remedy = (
                "rounding, or a conflict too slight to show; try a larger tol, or rescale the data"
                if is_default
                else "tiny steps, or no solution; leave out method, and the default will tell"
            )
            return f"{detail}, and {state}; the cause may be {remedy}"
        case Status.max_iter | Status.max_time:
            return f"the limit was reached, and {state}; raise {status}, or {faster}"
        case Status.diverged:
            cause = f" ({detail})" if detail else ""
            remedy = (
                "your functions must be finite everywhere, so try"
                if is_default
                else "try a smaller step, and"
            )
            return (
                f"NaN or overflow appeared{cause}, so x is the last finite iterate; "
                f"{remedy} hb.check on your own operators"
            )
    return f"{detail or 'stopped by Ctrl-C'}; {state}; {resume}"


def with_notes(message: str, notes: Sequence[str]) -> str:
    rest = len(notes) - _NOTES_SHOWN
    more = [f"result.notes has {rest} more"] * (rest > 0)
    return "; ".join([message, *notes[:_NOTES_SHOWN], *more])
