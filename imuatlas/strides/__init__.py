"""Stride segmentation, mean strides, and the variables by which they are compared."""
