"""The report: one page that opens with no network, and the cash flow as a workbook."""

from pathlib import Path


def write_report(folder: Path) -> None:
    """Write `report.html` and `cashflow.xlsx` from the tables in a results folder."""
