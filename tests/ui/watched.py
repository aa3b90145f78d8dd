"""Run a module with the network replaced, and log each attempt to reach out or to write a file.

python watched.py LOG MODULE [ARGUMENTS]
"""

import os
import runpy
import sys


def python(log):
    """What takes the place of `-m`."""
    return "-P", __file__, log


def _watch(log):
    from streamlit import net_util

    def note(text):
        os.write(log, f"{text}\n".encode())

    def hear(event, details):
        if event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
            if not isinstance(details[0], int) and "__pycache__" not in str(details[0]):
                note(f"wrote {details[0]}")
        elif event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
            host = details[0] if event.startswith("socket.get") else details[1][0]
            if host != "127.0.0.1":
                note(f"reached for {host}")
                raise OSError("The test has no network.")

    net_util.get_external_ip = lambda: note("looked up the external address")
    net_util.get_internal_ip = lambda: note("looked up the internal address")
    sys.addaudithook(hear)


if __name__ == "__main__":
    _, path, *sys.argv = sys.argv
    _watch(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND))
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
