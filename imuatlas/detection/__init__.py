"""Gait events and strides from real IMUs alone, with no motion capture."""
