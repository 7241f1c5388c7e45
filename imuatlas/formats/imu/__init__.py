"""Recordings of real inertial sensors."""
