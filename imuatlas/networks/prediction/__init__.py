"""A trained model applied to a mean stride."""
