"""Serving a search's trials."""

from pathlib import Path

from conjunct.viewer.address import listen


def dashboard(folder: str | Path, *, host: str = "127.0.0.1", port: int = 8080) -> None:
    """Serve optuna-dashboard on a finished or running search, until Ctrl-C. It only reads.

    It prints the page's address. Port 0 takes any free port.
    """
    from conjunct.viewer.dashboard import find_journal, serve_dashboard

    journal = find_journal(Path(folder).expanduser())
    with listen(host, port) as listener:
        serve_dashboard(journal, listener)
