"""What runs on CasADi. Only a child process may import these modules."""
