"""Where the virtual sensors sit and what they read."""
