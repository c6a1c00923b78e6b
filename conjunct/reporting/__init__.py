"""The report of a result folder, and its figures. docs/report.md describes both."""
