"""What is kept: Parquet tables, cash flow, lifetime and the report."""

from outputs.results import Results, open_results

__all__ = ["Results", "open_results"]
