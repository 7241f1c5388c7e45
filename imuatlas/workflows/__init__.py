"""One entry point per command. The command line, a job and a notebook all call these."""
