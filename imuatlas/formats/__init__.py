"""Lab files in, lab files out."""
