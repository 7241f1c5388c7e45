"""The built-in results for walking and running, and the detectors that ship with them."""
