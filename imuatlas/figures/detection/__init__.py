"""Figures of the events and strides that were found in real IMU recordings."""
