"""Files, and the library's messages in Python's terms."""

from __future__ import annotations

import contextlib
import os
import re
import warnings
from typing import Iterator, Mapping

from ._arrays import PathLike

_NUMBERS_ARE_A_CAMERA = {r"--calib(?: FILE or --calib)?": "oneac.Camera"}


class MissingFileError(FileNotFoundError, ValueError):
    """A file or folder does not exist. It can be caught as either of the two."""


def existing(path: PathLike) -> bytes:
    if not os.path.exists(path):
        raise MissingFileError(f"{os.fsdecode(path)}: no such file or folder")
    return os.fsencode(path)


def _in_python(message: str, renamed: Mapping[str, str]) -> str:
    """`--camera-height 1.65` becomes `camera_height=1.65`, and a bare flag its argument's name."""
    def argument(found: re.Match[str]) -> str:
        name, value = found[1].replace("-", "_"), found[2]
        if value is None:
            return name
        return f"{name}={value}" if re.fullmatch(r"-?[\d.]+", value) else f'{name}="{value}"'

    for flag, name in renamed.items():
        message = re.sub(flag + r"\b", name, message)
    message = re.sub(r"--(\w*-?format) ([a-z]+(?:,[a-z]+)*)", argument, message)
    return re.sub(
        r"(?<![\w/.-])--(?!help)([a-z][a-z0-9-]*)(?: (-?\d+(?:\.\d+)?|auto|none)\b(?![,-]))?",
        argument, message,
    )


@contextlib.contextmanager
def messages(
    renamed: Mapping[str, str] = _NUMBERS_ARE_A_CAMERA, scratch: str = ""
) -> Iterator[list[str]]:
    """Spells the options in a ValueError as Python does, and issues the warnings put in the list.

    The files in `scratch` are named after the arguments that they hold, and so messages name those.
    """
    def spelled(message: str) -> str:
        return _in_python(message.replace(os.path.join(scratch, ""), ""), renamed)

    warned: list[str] = []
    try:
        yield warned
    except MissingFileError:
        raise
    except ValueError as error:
        raise ValueError(spelled(str(error))) from None
    for warning in warned:
        warnings.warn(spelled(warning), stacklevel=4)
