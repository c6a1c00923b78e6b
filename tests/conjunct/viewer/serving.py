"""Starts a command of Conjunct that serves a page."""

import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager

# Any look-up or connection beyond this computer is stopped, and shows on stderr.
PROGRAM = """
import signal, sys
import conjunct

def guard(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.connect"):
        if "127.0.0.1" not in repr(arguments[1] if event == "socket.connect" else arguments[0]):
            print("The server reached outside:", arguments, file=sys.stderr)
            raise PermissionError

sys.addaudithook(guard)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
"""


@contextmanager
def served(call):
    """Yield the address that `conjunct.<call>` prints. Ctrl-C must then end it without a word."""
    with tempfile.TemporaryFile("w+") as errors:
        command = [sys.executable, "-c", f"{PROGRAM}conjunct.{call}"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as server:
            try:
                for line in server.stdout:
                    if address := re.search(r"http://127\.0\.0\.1:\d+", line):
                        yield address[0]
                        server.send_signal(signal.SIGINT)
                        break
                server.wait(120)
            finally:
                server.kill()
        errors.seek(0)
        said = errors.read()
        assert server.returncode == 0 and not said, f"Exit status {server.returncode}:\n{said}"
