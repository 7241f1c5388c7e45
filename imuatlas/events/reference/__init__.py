"""Reference events: from force plates, from a file's labels, or from the feet's motion."""
