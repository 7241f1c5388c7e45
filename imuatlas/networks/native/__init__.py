"""What imports JAX. It runs in a child process only."""

import os

# One thread each: trainings run side by side, and a sum's rounding must not follow the cores.
os.environ["PJRT_NPROC"] = "1"
os.environ.setdefault("JAX_PLATFORMS", "cpu")
