"""Generates gait and other movement, and trains the gait networks on them."""
