"""Gait from a few IMUs, by optimal control of a planar muscle model that tracks their signals."""
