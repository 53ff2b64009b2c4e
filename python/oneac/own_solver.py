"""One's own minimal solver, as a method like the built-in ones."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, Optional, Union

import numpy as np

from . import _core
from ._arrays import Array, WrongTypeError, whole, word


@dataclass(frozen=True)
class CustomSolver:
    """A minimal solver of your own. It stands wherever a method's name does.

    name: for the tables. It has at most 40 characters, and no comma or colon.
    solve: called as solve(points1, points2, affinities, down) on one sample, as `oneac.solve` is.
        The points are sample_size x 2, in calibrated coordinates. affinities is sample_size x 2 x 2
        if needs_affinities, and down is 2 x 3 if motion is "vertical". Otherwise each is None.
        It returns a list of up to 16 poses X2 = R X1 + t, each a Solution or (R, t), and an empty
        list for a degenerate sample. t may have any length and either sign.
    sample_size: from 1 to 8.
    motion: what it assumes: "planar", "vertical" or "general".
    estimates_focal: it then gets centred points in an arbitrary unit, and gives (R, t, focal).
    samples_of: the built-in method whose random samples it gets in a run. By default the first of
        SOLVERS that is most like it, so that the two differ in their algebra alone.

    If `solve` raises an exception or gives what is no pose, the call that used it raises a
    ValueError that names the solver.
    """

    name: str
    solve: Callable[[Array, Array, Optional[Array], Optional[Array]], Iterable[Any]]
    sample_size: int
    motion: str = "general"
    needs_affinities: bool = False
    estimates_focal: bool = False
    samples_of: Optional[str] = None

    def __post_init__(self) -> None:
        if not callable(self.solve):
            raise WrongTypeError(f"solve of the solver {self.name!r} must be a function")
        compiled(self, [])


def _row(solution: Any, estimates_focal: bool) -> list[float]:
    R, t, *rest = (np.asarray(part) for part in solution)
    if R.shape != (3, 3) or t.size != 3 or [part.size for part in rest] not in ([], [1]):
        raise ValueError(f"its shapes are {[part.shape for part in (R, t, *rest)]}")
    if estimates_focal and not rest:
        raise ValueError("it has no focal length")
    row = np.concatenate([R, t, rest[0] if rest else 1.0], axis=None)
    if row.dtype.kind not in "fiu":
        raise ValueError(f"its numbers are of type {row.dtype}")
    numbers: list[float] = row.tolist()
    return numbers


def compiled(solver: CustomSolver, raised: list[Exception]) -> _core.OwnSolver:
    """The solver as the library calls it. What its function raises is kept in `raised`."""
    def call(*sample: Any) -> Union[bytes, list[list[float]]]:
        try:
            found = solver.solve(*sample)
            found = list(found) if isinstance(found, Iterator) else found
        except Exception as error:
            raised.append(error)
            return f"raised {type(error).__name__}: {error}".encode(errors="replace")
        try:
            return [_row(solution, solver.estimates_focal) for solution in found]
        except (TypeError, ValueError) as error:
            return (
                "must return a list of poses (R, t), with R 3x3 and t of 3 numbers, but "
                + ("it returned None" if found is None else f"one is malformed: {error}")
            ).encode(errors="replace")

    return _core.OwnSolver(
        word(solver.name, "a solver's name"), call,
        whole(solver.sample_size, f"sample_size of the solver {solver.name!r}"),
        word(solver.motion, f"motion of the solver {solver.name!r}"), bool(solver.needs_affinities),
        bool(solver.estimates_focal), word(solver.samples_of or "", "samples_of"),
    )


@contextlib.contextmanager
def in_use(solvers: Iterable[CustomSolver]) -> Iterator[list[_core.OwnSolver]]:
    """A solver's own exception becomes the cause of the error that names it."""
    raised: list[Exception] = []
    try:
        yield [compiled(solver, raised) for solver in solvers]
    except ValueError as error:
        if raised:
            raise error from raised[0]
        raise
