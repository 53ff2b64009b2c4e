"""The commands `run` and `synthetic`, done by the library in this process."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any, Iterable, Mapping, Optional, Union

from . import _core
from ._arrays import PathLike
from ._files import existing, messages
from ._options import items_of, option_texts, text_of, with_files
from .own_solver import CustomSolver, in_use

Methods = Union[str, CustomSolver, Iterable[Union[str, CustomSolver]], None]


def _sweep(sweep: Optional[Mapping[str, Iterable[Any]]]) -> Optional[tuple[str, list[str]]]:
    if sweep is None:
        return None
    if not isinstance(sweep, Mapping) or len(sweep) != 1:
        raise ValueError('sweep is one option and its values, like {"outliers": [0, 0.5, 0.9]}')
    ((option, values),) = sweep.items()
    return option.replace("_", "-"), [text_of(value) for value in items_of(values)]


def _methods(method: Methods) -> tuple[Optional[list[Any]], list[CustomSolver]]:
    methods = None if method is None else items_of(method)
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
        depth="stereo", "sensor" or a folder of metric depth maps gives poses in metres.

    The command's warnings are issued as Python's.
    """
    methods, solvers = _methods(method)
    with tempfile.TemporaryDirectory() as scratch, in_use(solvers) as own:
        with messages({}, scratch) as warned:
            options = with_files({**options, "method": methods}, out, scratch)
            texts = option_texts(options, _core.run_options())
            report, found = _core.run(existing(dataset), texts, own, _sweep(sweep))
            warned.extend(found)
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
        return _report(_core.synthetic(option_texts(options, _core.synthetic_options()), own)[0])
