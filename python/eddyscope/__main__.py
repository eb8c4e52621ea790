"""The `eddyscope` command."""

import os
import shutil
import signal
import sys

from . import _native


def main() -> None:
    # The program has its own use for Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Mesa looks for Wayland even with no window, and prints errors without this.
    if sys.platform == "linux" and not os.path.isabs(os.environ.get("XDG_RUNTIME_DIR", "")):
        os.environ["XDG_RUNTIME_DIR"] = f"/run/user/{os.getuid()}"
    program = shutil.which("eddyscope") if sys.argv[0].endswith(".py") else os.path.abspath(sys.argv[0])
    sys.exit(_native.main(["eddyscope", *sys.argv[1:]], program))


if __name__ == "__main__":
    main()
