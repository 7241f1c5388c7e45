"""Gait event detectors. Each built-in one is a file here and a line in ``registry``."""
