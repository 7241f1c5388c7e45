"""Real IMUs: resampled, synchronised with motion capture, and located on their segment."""
