"""The command kitti-eval, which the package oneac carries as a program of its own."""

import os
import signal
import sys


def program() -> str:
    return os.path.join(os.path.dirname(os.path.abspath(__file__)), "oneac", "kitti-eval")


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would too.
    os.execv(program(), ["kitti-eval", *sys.argv[1:]])


if __name__ == "__main__":
    main()
