"""How each kind of detector is trained and tested in a study, many sensors at a time."""
