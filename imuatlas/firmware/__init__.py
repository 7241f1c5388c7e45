"""A fitted detector that leaves the product: as a file, as streaming C, and on a data sheet."""
