"""The report of a result folder, and its figures. docs/report.md describes both."""

from conjunct.reporting import figures
from conjunct.reporting.writing import report

__all__ = ["figures", "report"]
