"""Keyword arguments as the options of the library's jobs."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np

from ._arrays import PathLike, WrongTypeError
from ._files import existing
from ._images import mask_pixels
from .camera import CameraLike, _camera_of
from .own_solver import CustomSolver

# The options that name a file or a folder, and the words that each also takes.
_PATHS = {"mask": ("auto", "none"), "poses": ("auto", "none"), "times": ("auto", "none"),
          "depth": ("stereo", "sensor"), "right": ()}


def text_of(value: Any) -> str:
    if isinstance(value, CustomSolver):
        return value.name
    if callable(value):
        raise WrongTypeError("a function is no option's value. Wrap a solver in oneac.CustomSolver")
    if isinstance(value, (str, bytes, os.PathLike)):
        return os.fsdecode(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def items_of(value: Any) -> list[Any]:
    is_list = isinstance(value, Iterable) and not isinstance(value, (str, bytes))
    return list(value) if is_list else [value]


def option_texts(options: Mapping[str, Any], known: Mapping[str, bool]) -> dict[str, bytes]:
    """None and False leave an option out."""
    texts = {}
    for key, value in options.items():
        name = key.replace("_", "-")
        if value is None or value is False:
            continue
        if name not in known:
            choices = ", ".join(option.replace("-", "_") for option in known)
            raise WrongTypeError(f"there is no option {key}. Choose from {choices}")
        if isinstance(value, Mapping):
            value = [f"{text_of(first)}={text_of(second)}" for first, second in value.items()]
        separator = "\n" if known[name] else ","
        texts[name] = os.fsencode(separator.join(map(text_of, items_of(value))))
        if name in _PATHS and value not in _PATHS[name]:
            existing(os.fsdecode(texts[name]))
    return texts


def _calibration(calib: Union[PathLike, CameraLike, None], folder: Path) -> Optional[PathLike]:
    if calib is None or (isinstance(calib, str) and (calib == "auto" or calib.count(",") >= 3)):
        return calib
    if isinstance(calib, (str, os.PathLike)):
        return os.fsdecode(existing(calib))
    camera = _camera_of(calib)
    keys = {"camera_matrix": camera.K.tolist(), "distortion_model": camera.model,
            "distortion_coefficients": camera.distortion.tolist()}
    (folder / "calib").write_text(json.dumps(keys))
    return folder / "calib"


def _mask(mask: Any, folder: Path) -> Any:
    pixels = mask_pixels(mask) if isinstance(mask, np.ndarray) else None
    if pixels is None:
        return mask
    (folder / "mask").write_bytes(b"P5 %d %d 255\n" % pixels.shape[::-1] + pixels.tobytes())
    return folder / "mask"


def with_files(options: Mapping[str, Any], out: Optional[PathLike], scratch: str) -> dict[str, Any]:
    """A camera and a mask become files in `scratch`, and so does the output if `out` is None."""
    return {
        **options,
        "calib": _calibration(options.get("calib"), Path(scratch)),
        "mask": _mask(options.get("mask"), Path(scratch)),
        "out": Path(scratch, "out") if out is None else out,
    }
