"""Gait from a few IMUs, by making a planar muscle model track them."""
