"""Gait event detectors for one IMU. ``registry`` lists them."""
