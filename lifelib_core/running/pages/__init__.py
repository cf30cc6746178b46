"""What people open: a run's report and workbook, and the site."""
