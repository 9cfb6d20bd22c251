"""The command `trabecula`."""

import os
import signal
import subprocess
import sys

from ._errors import InstallationError
from ._node import node_command


def main() -> None:
    try:
        command = [*node_command("trabecula"), *sys.argv[1:]]
    except InstallationError as error:
        sys.exit(f"Error: {error}")
    if os.name == "posix":
        os.execv(command[0], command)
    # Windows cannot replace a process. Node hears Ctrl-C itself, and its exit code counts.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
