"""Reference events, the detectors, and how far apart the two are."""
