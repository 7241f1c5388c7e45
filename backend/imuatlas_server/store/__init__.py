"""What is kept: tables, their migrations, the data folder, and the rules of jobs."""
