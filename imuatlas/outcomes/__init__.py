"""What a sensor is meant to measure: one file and one line in ``registry.py`` each."""
