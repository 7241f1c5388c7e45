"""The placement study: cross-validation, summaries and result files."""
