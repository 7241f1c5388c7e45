"""From the errors at every site to the sites to use, with their expected error."""
