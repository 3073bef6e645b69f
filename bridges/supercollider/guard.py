"""Runs a server until it ends or this process's standard input has a byte or closes, as it does if the parent dies.

python guard.py HOST PORT PROGRAM ARGUMENTS...
"""

import contextlib
import os
import socket
import subprocess
import sys
import threading

_QUIT = b"/quit\0\0\0,\0\0\0"  # in OSC
_PATIENCE = 5  # seconds


def main() -> int:
    host, port, *command = sys.argv[1:]
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def watch() -> None:
        os.read(0, 1)
        # A signal would end it without a word to JACK, which may then hold up all its other clients for ten seconds.
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for _ in range(_PATIENCE):  # it may still be booting
                with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                    sender.sendto(_QUIT, (host, int(port)))
                    server.wait(1)
                    return
        server.kill()

    threading.Thread(target=watch, daemon=True).start()
    return server.wait()


if __name__ == "__main__":
    sys.exit(main())
