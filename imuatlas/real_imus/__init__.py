"""The one preparation of a real IMU: its clock, gaps, resampling, steps and axes."""
