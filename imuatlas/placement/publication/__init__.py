"""A study set beside that of Uhlenberg, Derungs and Amft (2023)."""
