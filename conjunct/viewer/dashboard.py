"""optuna-dashboard on a search's journal, which it reads but never writes, creates or locks."""

import json
import re
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from socketserver import ThreadingMixIn
from typing import Any
from urllib.parse import parse_qs
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import optuna_dashboard
from optuna.storages.journal import BaseJournalBackend, JournalStorage

from conjunct.results.stored import INPUTS, JOURNAL, SCENARIO, read_versioned
from conjunct.viewer.address import url_of
from conjunct.viewer.limited_trials import with_limits
from optim.journal import quiet_optuna
from streamflow.errors import InputError

READ_ONLY = "This dashboard only reads the search, so nothing was changed."
KEY = "A trial is one release rule. SUS is sustainability and SC spill control; higher is better."
FRONT_SCRIPT = Path(__file__).parent / "templates" / "front.js"


def find_journal(folder: Path) -> Path:
    if (folder / INPUTS).is_file():
        read_versioned(folder / INPUTS)
    journal = folder / JOURNAL
    if next(iter(JournalReader(journal).read_logs(0)), None) is None:
        cause = f"{folder} holds no search" if folder.is_dir() else f"There is no folder {folder}"
        raise InputError(
            f"{cause}. Give the --out folder of `conjunct optimize` or `conjunct study`; "
            "if one has only just started, try again in a moment."
        )
    return journal


class JournalReader(BaseJournalBackend):
    """Reads up to the first line that is unfinished or damaged, as a resumed search does."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._starts = [0]  # of each line read so far, and of the next
        self._last_read = (0, b"")

    def read_logs(self, log_number_from: int) -> Iterator[dict[str, Any]]:
        del self._starts[log_number_from + 1 :]
        with suppress(OSError, ValueError, TypeError), self._path.open("rb") as file:
            file.seek(self._starts[log_number_from])
            for line in file:
                if not line.endswith(b"\n") or "op_code" not in (log := json.loads(line)):
                    return
                self._last_read = self._starts[-1], line
                self._starts.append(self._starts[-1] + len(line))
                yield log

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        raise PermissionError(READ_ONLY)

    def was_replaced(self) -> bool:
        """Whether the file no longer goes on from what was read, as after a fresh start."""
        start, line = self._last_read
        try:
            with self._path.open("rb") as file:
                file.seek(start)
                return file.read(len(line)) != line
        except OSError:
            return False  # a removed search stays on show


class Dashboard:
    """The WSGI application."""

    def __init__(self, journal: Path) -> None:
        self._journal = journal
        self._lock = threading.Lock()
        self._open()

    def _open(self) -> None:
        self._reader = JournalReader(self._journal)
        self._storage = JournalStorage(self._reader)
        self._app = optuna_dashboard.wsgi(self._storage)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ["REQUEST_METHOD"] not in ("GET", "HEAD"):
            # Closing a connection with its request unread would reset it and lose the answer.
            environ["wsgi.input"].read(min(int(environ.get("CONTENT_LENGTH") or 0), 2**20))
            start_response("403 Forbidden", [("Content-Type", "application/json")])
            return [json.dumps({"reason": READ_ONLY}).encode()]
        with self._lock:
            if self._reader.was_replaced():
                self._open()
            app, storage = self._app, self._storage
        path, asked = environ["PATH_INFO"].rstrip("/"), parse_qs(environ.get("QUERY_STRING", ""))
        if study_id := re.fullmatch(r"/api/studies/(\d+)", path):

            def correct(body: bytes) -> bytes:
                stored = storage.get_all_trials(int(study_id[1]), deepcopy=False)
                study, after = with_limits(json.loads(body), stored), asked.get("after", [""])[0]
                del study["trials"][: int(after) if after.isdecimal() else 0]  # the page has these
                return json.dumps(study).encode()

            return _edited(app, environ | {"QUERY_STRING": ""}, start_response, correct)
        if path == "/front.js":
            start_response("200 OK", [("Content-Type", "text/javascript")])
            return [FRONT_SCRIPT.read_bytes()]
        if path.startswith("/dashboard"):
            return _edited(app, environ, start_response, _with_front_script)
        return app(environ, start_response)


def _edited(
    app: WSGIApplication,
    environ: WSGIEnvironment,
    start_response: StartResponse,
    edit: Callable[[bytes], bytes],
) -> list[bytes]:
    """The application's answer, with the body of a success changed."""
    started: list[Any] = []
    fresh = {key: value for key, value in environ.items() if not key.startswith("HTTP_IF_")}
    chunks = app(fresh, lambda *parts: started.extend(parts))  # type: ignore[arg-type]
    body = b"".join(chunks)
    getattr(chunks, "close", lambda: None)()
    status, headers = started[:2]
    if status.startswith("200") and body:
        body = edit(body)
    start_response(status, [pair for pair in headers if pair[0].lower() != "content-length"])
    return [body]


def _with_front_script(page: bytes) -> bytes:
    return page.replace(b"</head>", b'<script src="/front.js"></script></head>', 1)


class _Server(ThreadingMixIn, WSGIServer):
    """Threads, because browsers open idle connections that would block a single one."""

    daemon_threads = True

    def __init__(self, listener: socket.socket) -> None:
        address = listener.getsockname()[:2]
        super().__init__(address, _QuietHandler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.server_name, self.server_port = address
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a closed tab is no fault
            super().handle_error(request, client_address)


class _QuietHandler(WSGIRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """The page polls every few seconds, which would fill the terminal."""


def _inflow_note(folder: Path) -> str:
    try:
        return str(read_versioned(folder / SCENARIO)["inflows"]["note"])
    except (InputError, LookupError, TypeError):
        return ""


def serve_dashboard(journal: Path, listener: socket.socket) -> None:
    with quiet_optuna(), _Server(listener) as server, suppress(KeyboardInterrupt):
        # With few trials, the page's own chart of importances warns at every poll.
        warnings.filterwarnings("ignore", category=UserWarning, module="optuna")
        server.set_app(Dashboard(journal))
        address = f"The dashboard is at {url_of(listener)} (Ctrl-C stops it)"
        print(f"{address}\n{KEY}\n{_inflow_note(journal.parent)}".strip(), flush=True)
        server.serve_forever()
