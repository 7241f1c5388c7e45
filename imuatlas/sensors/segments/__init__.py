"""The body segments that can carry sensors: one file and one line in ``registry.py`` each."""
