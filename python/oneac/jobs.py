"""The commands `run` and `synthetic`, done by the library in this process."""

from __future__ import annotations

import json
import os
import tempfile
from pathlib import Path
from typing import Any, Iterable, Mapping, Optional, Union

from . import _core
from ._arrays import PathLike, WrongTypeError
from ._files import existing, messages
from .drive import _calibration, _mask
from .own_solver import CustomSolver, in_use

Methods = Union[str, CustomSolver, Iterable[Union[str, CustomSolver]], None]


def _text(value: Any) -> str:
    if isinstance(value, CustomSolver):
        return value.name
    if callable(value):
        raise WrongTypeError("a function is no option's value. Wrap a solver in oneac.CustomSolver")
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _items(value: Any) -> list[Any]:
    is_list = isinstance(value, Iterable) and not isinstance(value, (str, bytes))
    return list(value) if is_list else [value]


def _texts(options: Mapping[str, Any], known: Mapping[str, bool]) -> dict[str, bytes]:
    """None and False leave an option out."""
    texts = {}
    for key, value in options.items():
        name = key.replace("_", "-")
        if name not in known:
            choices = ", ".join(option.replace("-", "_") for option in known)
            raise WrongTypeError(f"there is no option {key}. Choose from {choices}")
        if isinstance(value, Mapping):
            value = [f"{_text(first)}={_text(second)}" for first, second in value.items()]
        if value is not None and value is not False:
            separator = "\n" if known[name] else ","
            texts[name] = os.fsencode(separator.join(map(_text, _items(value))))
    return texts


def _sweep(sweep: Optional[Mapping[str, Iterable[Any]]]) -> Optional[tuple[str, list[str]]]:
    if sweep is None:
        return None
    if not isinstance(sweep, Mapping) or len(sweep) != 1:
        raise ValueError('sweep is one option and its values, like {"outliers": [0, 0.5, 0.9]}')
    ((option, values),) = sweep.items()
    return option.replace("_", "-"), [_text(value) for value in _items(values)]


def _methods(method: Methods) -> tuple[Optional[list[Any]], list[CustomSolver]]:
    methods = None if method is None else _items(method)
    return methods, [one for one in methods or [] if isinstance(one, CustomSolver)]


def _report(text: str) -> dict[str, Any]:
    report: dict[str, Any] = json.loads(text or "{}")
    return report


def run(
    dataset: PathLike,
    method: Methods = None,
    out: Optional[PathLike] = None,
    *,
    sweep: Optional[Mapping[str, Iterable[Any]]] = None,
    **options: Any,
) -> dict[str, Any]:
    """Estimates every pair of a dataset, as `kitti-eval run` does, and gives its report.json.

    method: names of built-in methods, and CustomSolvers.
    out: the folder for the reports. Without it, none are kept.
    sweep: one option and its values, like {"outliers": [0, 0.5, 0.9]}. The report is then that of a
        batch: of the run "main" for the tables, and of a run for each value, for the curves.
    options: those of the command, with underscores: seeds=10, outliers=0.5, affinities="identity",
        baseline="2pt-choi", sequences=["07", "09"], names={"1ac-cs": "Ours"} and so on.

    The command's warnings are issued as Python's.
    """
    methods, solvers = _methods(method)
    with tempfile.TemporaryDirectory() as scratch, in_use(solvers) as own, messages({}) as doubts:
        options.update(
            method=methods, out=Path(scratch, "out") if out is None else out,
            calib=_calibration(options.get("calib"), Path(scratch)),
            mask=_mask(options.get("mask"), Path(scratch)),
        )
        texts = _texts(options, _core.run_options())
        report, warned = _core.run(existing(dataset), texts, own, _sweep(sweep))
        doubts.extend(warned)
        return _report(report)


def synthetic(
    method: Methods = None, out: Optional[PathLike] = None, **options: Any
) -> dict[str, Any]:
    """Runs the simulation study, as `kitti-eval synthetic` does, and gives its synthetic.json.

    method and out are as for `run`.
    options: those of the command, with underscores: trials=200, outliers=0.5, iterations=20,
        threshold=1, affinity_noise=0.02 and so on.
    """
    methods, solvers = _methods(method)
    with tempfile.TemporaryDirectory() as scratch, in_use(solvers) as own, messages({}):
        options.update(method=methods, out=Path(scratch, "out") if out is None else out)
        return _report(_core.synthetic(_texts(options, _core.synthetic_options()), own)[0])
