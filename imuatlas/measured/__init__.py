"""Real IMUs beside their simulated twins."""
