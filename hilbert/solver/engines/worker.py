"""The call to PIQP. Run as a script, it serves such calls through its standard streams.

It imports nothing from the package, so that the process starts quickly.
"""

from __future__ import annotations

import os
import pickle
import sys
from typing import Any


def call_piqp(is_dense: bool, data: tuple[Any, ...], settings: dict[str, Any]) -> tuple[Any, ...]:
    """The last iterate: x, and the multipliers of the equalities, inequalities and bounds.

    A sparse matrix comes as its compressed columns and its shape.
    """
    import piqp  # type: ignore[import-untyped]
    from scipy.sparse import csc_matrix  # PIQP would convert any other kind to this one

    P, c, A, b, G, lower, upper, *bounds = data
    if not is_dense:
        P, A, G = (csc_matrix(arrays, shape) if shape[0] else None for arrays, shape in (P, A, G))
        b, lower, upper = (v if len(v) else None for v in (b, lower, upper))
    solver: Any = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
    for name, value in settings.items():
        setattr(solver.settings, name, value)
    solver.setup(P, c, A, b, G, lower, upper, *bounds)
    solver.solve()
    found = solver.result
    return found.x.copy(), found.y.copy(), found.z_u - found.z_l, found.z_bu - found.z_bl


def _serve() -> None:
    """Ends, with an EOFError that nobody sees, when the parent closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever PIQP prints must not get among the answers
    while True:
        pickle.dump(call_piqp(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    _serve()
