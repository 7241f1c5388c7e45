"""A1 and A2 of Uhlenberg, Derungs and Amft 2023. ``detector`` holds their registry entries."""
