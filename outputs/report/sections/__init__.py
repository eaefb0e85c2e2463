"""The sections of the report. Each yields only the blocks that the results have data for."""
