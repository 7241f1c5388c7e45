"""Builds the atlas from public recordings: ``python -m tools.atlas DATA_FOLDER``."""
