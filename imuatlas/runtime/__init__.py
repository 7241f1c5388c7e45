"""Child processes, threads, compiled kernels, atomic files and result folders."""
