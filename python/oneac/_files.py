"""Files, the command, and their messages in Python's terms."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import warnings
from typing import Any, Iterable, Iterator, Mapping, Sequence

from kitti_eval import program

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
def messages(renamed: Mapping[str, str] = _NUMBERS_ARE_A_CAMERA) -> Iterator[list[str]]:
    """Rewords a ValueError, and issues the warnings that are put in the list."""
    doubts: list[str] = []
    try:
        yield doubts
    except MissingFileError:
        raise
    except ValueError as error:
        raise ValueError(_in_python(str(error), renamed)) from None
    for doubt in doubts:
        warnings.warn(_in_python(doubt, renamed), stacklevel=4)


def flags(options: Mapping[str, Any]) -> Iterable[str]:
    """None and False leave an option out, and True is a switch."""
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            text = os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)
            yield f"{flag}={text}"


def run_command(arguments: Sequence[str], scratch: str, doubts: list[str]) -> str:
    """What kitti-eval prints. Ctrl-C ends it.

    The files in `scratch` are named after the arguments that they hold, and so messages name those.
    """
    done = subprocess.run(
        [program(), *arguments], stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
    )
    said = done.stderr.replace(os.path.join(scratch, ""), "")
    before, _, error = ("\n" + said).partition("\nkitti-eval: ")
    if done.returncode == 2:
        blamed = error.partition(": ")[0]
        if any(argument.endswith("=" + blamed) for argument in arguments):
            existing(blamed)
        raise ValueError(error.strip() or before.strip())
    if done.returncode != 0:
        raise RuntimeError(f"kitti-eval ended with status {done.returncode}: {error.strip()}")
    doubts.extend(doubt.strip() for doubt in before.split("\nwarning: ")[1:])
    return done.stdout
