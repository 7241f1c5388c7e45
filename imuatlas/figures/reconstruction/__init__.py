"""The figures of a reconstruction."""
