"""Recordings of real IMUs. ``sheet`` reads a file, and ``reading`` one sensor from it."""
