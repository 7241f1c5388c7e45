"""The code that imports JAX. Only a child process may import these modules."""

import os

# One thread each: trainings run in parallel, and rounding must not depend on the number of cores.
os.environ["PJRT_NPROC"] = "1"
os.environ.setdefault("JAX_PLATFORMS", "cpu")
