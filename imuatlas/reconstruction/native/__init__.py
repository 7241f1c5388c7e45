"""The code that imports CasADi. Only a child process may import these modules."""
