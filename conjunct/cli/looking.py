"""Commands that show results in a browser."""

import conjunct
from conjunct.cli import options as o


def report(folder: o.ResultFolder) -> None:
    """Rebuild report.html and the figures from stored results."""
    print(f"Open {conjunct.report(folder)}")


COMMANDS = (report,)
