"""Many pairs at once."""

from __future__ import annotations

import contextlib
import inspect
import warnings
from typing import Any, Iterable, Mapping, Optional

from . import _core
from ._arrays import WrongTypeError, whole
from .estimation import Estimate, _estimate, _posed, estimate_relative_pose
from .own_solver import CustomSolver

_PARAMETERS = inspect.signature(estimate_relative_pose).parameters
_DEFAULTS = {name: p.default for name, p in _PARAMETERS.items() if p.default is not p.empty}


def _arguments(problem: Any) -> dict[str, Any]:
    if not isinstance(problem, Mapping):
        raise WrongTypeError(
            f"it must be a dict of estimate_relative_pose's arguments, not {type(problem).__name__}"
        )
    given = {**_DEFAULTS, **problem}
    if given.keys() != _PARAMETERS.keys():
        unknown = [name for name in given if name not in _PARAMETERS]
        raise WrongTypeError(
            f"{unknown[0]!r} is not one of {', '.join(_PARAMETERS)}" if unknown
            else f"it lacks {' and '.join(name for name in _PARAMETERS if name not in given)}"
        )
    return given


def _numbered(error: Exception, index: int) -> Exception:
    kind = next(k for k in (WrongTypeError, ValueError, TypeError) if isinstance(error, k))
    return kind(f"problems[{index}]: {error}")


def _collect(batch: _core.Batch, found: list[Estimate], waits: bool) -> None:
    try:
        while fields := batch.take(waits):
            found.append(Estimate(*fields))
    except ValueError as error:
        raise _numbered(error, len(found)) from None


def estimate_relative_poses(
    problems: Iterable[Mapping[str, Any]], threads: Optional[int] = None
) -> list[Estimate]:
    """What `estimate_relative_pose` gives for each problem, in order, on several cores.

    problems: dicts of its arguments, such as {"points1": a, "points2": b, "K": K}. They may come
        from a generator, of which only a few problems are held at a time.
    threads: at most this many. By default, one for each core. The results do not depend on it.

    Each warning starts with its problem's index, as does the error of the first wrong problem.
    A problem with a CustomSolver is solved on the calling thread, with none beside it.
    """
    if isinstance(problems, Mapping) or not isinstance(problems, Iterable):
        raise WrongTypeError("problems must be a list of dicts, one for each pair")
    found: list[Estimate] = []
    count = 0 if threads is None else whole(threads, "threads", 1)
    with contextlib.closing(_core.Batch(count)) as batch:
        for index, problem in enumerate(problems):
            if isinstance(problem, Mapping) and isinstance(problem.get("method"), CustomSolver):
                _collect(batch, found, True)
            doubts: list[str] = []
            try:
                given = _arguments(problem)
                if isinstance(given["method"], CustomSolver):
                    found.append(_estimate(given, doubts))
                else:
                    batch.add(_posed(given, given["method"], doubts))
            except (TypeError, ValueError) as error:
                _collect(batch, found, True)  # An earlier problem may be wrong too.
                raise _numbered(error, index) from error.__cause__
            for doubt in doubts:
                warnings.warn(f"problems[{index}]: {doubt}", stacklevel=2)
            _collect(batch, found, False)
        _collect(batch, found, True)
    return found
