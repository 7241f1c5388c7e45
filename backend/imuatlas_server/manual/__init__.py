"""The manual that Help opens: the pages of ``docs``, and a reference from the docstrings."""
