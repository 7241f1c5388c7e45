"""Stride length and speed from one sensor: its strides, their integration, and three methods."""
