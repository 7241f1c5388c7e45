"""Cross-validated training of networks, and its scores."""
