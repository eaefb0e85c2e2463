"""Results for a reader: the HTML report, the workbook, the terminal and the comparison."""
