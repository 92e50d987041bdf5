"""What methods, step rules and sweeps share."""

from __future__ import annotations

from dataclasses import MISSING, dataclass, fields
from typing import Any

import numpy as np

from hilbert._support.arguments import show
from hilbert._support.functions import PicklesFunctions


@dataclass(frozen=True, repr=False)
class Part(PicklesFunctions):
    """A frozen dataclass of parameters. It prints with those that differ from their defaults."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type == "bool" and not isinstance(value, bool | np.bool_):
                raise TypeError(f"{field.name} must be True or False, got {show(value)}")

    def __repr__(self) -> str:
        listed = []
        for field in sorted(fields(self), key=lambda field: field.kw_only is True):
            value = getattr(self, field.name)
            if field.default is MISSING:
                listed.append(_shown(value))
            elif _shown(value) != _shown(field.default):
                listed.append(f"{field.name}={_shown(value)}")
        return f"{type(self).__name__}({', '.join(listed)})"


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, Part) else show(value)
