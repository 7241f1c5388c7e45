"""What a study stores, and the statistics and exports made from it."""
