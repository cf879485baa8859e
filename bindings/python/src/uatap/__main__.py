"""The `uatap` command, which is the native program that the package carries."""

import os
import signal
import subprocess
import sys

from . import _library


def main() -> None:
    folder = _library.folder() or _library.BUNDLE
    program = folder / ("uatap.exe" if sys.platform == "win32" else "uatap")
    command = [str(program), *sys.argv[1:]]
    try:
        if sys.platform == "win32":
            # Windows has no exec. Ctrl-C reaches both processes, and this one must wait for the
            # other to flush. Unlike ignoring the signal, a handler is never inherited.
            for number in (signal.SIGINT, signal.SIGBREAK):
                signal.signal(number, lambda *_: None)
            sys.exit(subprocess.call(command))
        else:
            # Python ignores these two, and exec would pass that on.
            for number in (signal.SIGPIPE, signal.SIGXFSZ):
                signal.signal(number, signal.SIG_DFL)
            os.execv(program, command)
    except OSError as error:
        sys.exit(f"uatap: cannot run {program}: {error.strerror}. {_library.REMEDY}")


if __name__ == "__main__":
    main()
