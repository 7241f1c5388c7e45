"""The gait detector that looks only backward, as a device runs it."""
