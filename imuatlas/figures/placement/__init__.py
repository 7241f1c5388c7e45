"""The figures and the report of a placement study."""
