"""Runs a program until it ends or this process's standard input closes, as it does however the parent dies.

python guard.py PROGRAM ARGUMENTS...
"""

import os
import subprocess
import sys
import threading


def main() -> int:
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)

    def watch() -> None:
        os.read(0, 1)
        for end in (child.terminate, child.kill):
            try:
                child.wait(1)
            except subprocess.TimeoutExpired:
                end()

    threading.Thread(target=watch, daemon=True).start()
    return child.wait()


if __name__ == "__main__":
    sys.exit(main())
