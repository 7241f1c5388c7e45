"""The placement study: which site gives which error, and which to recommend."""
