"""What is kept: Parquet tables, cash flow, lifetime and the report."""
