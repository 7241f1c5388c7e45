"""The methods that a study can name, and their cross-validation on many sensors."""
