"""Work out what each marker is from its motion and position, with its name as evidence."""
