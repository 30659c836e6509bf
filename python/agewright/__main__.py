"""The command `agewright`, and `python -m agewright`."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would never get to run, and the commands that can stop at a checkpoint install their own.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    script = os.path.abspath(sys.argv[0])
    if script.endswith(".py"):
        import sysconfig

        script = os.path.join(sysconfig.get_path("scripts"), "agewright")
    return _native.main(["agewright", *sys.argv[1:]], script)


if __name__ == "__main__":
    sys.exit(main())
