"""A generated cohort to try IMU Atlas on. Nothing in it was recorded from a person."""

from imuatlas.demo.cohort import write_cohort

__all__ = ["write_cohort"]
