"""The report: one web page that works offline."""
