"""Training examples: gait cycles with their sensor signals and their true curves."""
