"""Cross-validation of detectors on many sensors at once, for a study or a validation."""
