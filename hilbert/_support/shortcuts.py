"""The one place that decides what a loop may call in place of a public method.

A public method checks and copies its arguments, which a loop cannot afford. So a built-in method
may have a shortcut, which trusts its arguments, never changes them, and may return one of them.
The shortcut belongs to the function and not to the class, so an override has none, and wins.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from operator import attrgetter
from types import FunctionType
from typing import Any, Protocol, TypeAlias, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
U_co = TypeVar("U_co", covariant=True)
_Bind: TypeAlias = Callable[[Any], Callable[..., Any]]

# By identity, since functools.wraps would copy an attribute onto a user's override.
_SHORTCUTS: dict[Any, _Bind] = {}
_ABSENT_HOOKS: set[Any] = set()
_METHODS = FunctionType, property


class HasUnchecked(Protocol[U_co]):
    @property
    def __unchecked__(self) -> U_co: ...


class _Getter(Protocol):
    def __call__(self, public: HasUnchecked[U_co], /) -> U_co: ...


# unchecked(H).inner, unchecked(A).apply, unchecked(C).project: each base class says what it has.
unchecked: _Getter = attrgetter("__unchecked__")


def with_shortcut(bind: _Bind) -> Callable[[T], T]:
    """Give a public method the shortcut ``bind(self)``."""

    def register(method: T) -> T:
        _SHORTCUTS[method] = bind
        return method

    return register


def optional_hook(method: F) -> F:
    """Mark a base class's method that only documents a hook."""
    _ABSENT_HOOKS.add(method)
    return method


def shortcut(public: Any, name: str) -> Callable[..., Any] | None:
    """The shortcut for the method ``name``, or None if that method is a user's."""
    if name in vars(public):
        return None
    method = getattr(type(public), name, None)
    bind = _SHORTCUTS.get(method) if isinstance(method, _METHODS) else None
    return None if bind is None else bind(public)


def library_class(public: Any) -> Any:
    """The object's nearest class of ours. A user's subclass may reuse its private names."""
    return _library_class(type(public))  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def _library_class(kind: type) -> type:
    return next(each for each in kind.__mro__ if each.__module__.startswith("hilbert."))


def inherited_shortcut(public: Any, name: str) -> Callable[..., Any] | None:
    """The shortcut that the method ``name`` had before any user overrode it."""
    bind = _SHORTCUTS.get(getattr(library_class(public), name))
    return None if bind is None else bind(public)


def supersedes(public: Any, name: str, other: str) -> bool:
    """Whether a user's subclass overrides ``name``, and leaves ``other`` as it inherited it."""
    kind = type(public)
    if kind is library_class(public):
        return False
    owner = next(each for each in kind.__mro__ if name in vars(each) or other in vars(each))
    return other not in vars(owner) and not owner.__module__.startswith("hilbert.")


def is_current(public: Any, name: str, *basis: str) -> bool:
    """Whether ``name`` was written for the methods ``basis`` that the object has.

    What a parent class knows of its own projection, say, is void once a subclass replaces that.
    """
    own = vars(public)
    if name in own or not own.keys().isdisjoint(basis):
        return name in own
    return _is_current(type(public), name, basis)  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def _is_current(kind: type, name: str, basis: tuple[str, ...]) -> bool:
    for parent in kind.__mro__:
        if name in vars(parent):
            return not any(vars(parent)[name] is absent for absent in _ABSENT_HOOKS)
        if any(each in vars(parent) for each in basis):
            return False
    return False


def library_hooks(public: Any, names: tuple[str, ...], basis: str) -> Mapping[str, _Bind] | None:
    """For those of the hooks that the object has, what binds their shortcuts; or None, if a user
    has had a hand in it. This spares a small solve the many questions that ``hook`` would ask.
    """
    own = vars(public)
    is_untouched = basis not in own and own.keys().isdisjoint(names)
    return _library_hooks(type(public), names, basis) if is_untouched else None  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def _library_hooks(kind: type, names: tuple[str, ...], basis: str) -> Mapping[str, _Bind] | None:
    current = [name for name in names if _is_current(kind, name, (basis,))]
    binds = {name: bind for name in current if (bind := _SHORTCUTS.get(getattr(kind, name)))}
    return binds if kind is _library_class(kind) and len(binds) == len(current) else None


def hook(
    public: Any,
    name: str,
    arguments: int,
    basis: tuple[str, ...],
    guard: Callable[[Callable[..., Any]], Callable[..., Any]],
) -> Callable[..., Any] | None:
    """An optional method, as its shortcut or else under ``guard``; None if there is none.

    An attribute that does not take the hook's ``arguments`` serves its author's own purposes.
    """
    if not is_current(public, name, *basis):
        return None
    if (direct := shortcut(public, name)) is not None:
        return direct
    try:
        inspect.signature(method := getattr(public, name)).bind(*[None] * arguments)
    except (TypeError, ValueError):
        return None
    return guard(method)
