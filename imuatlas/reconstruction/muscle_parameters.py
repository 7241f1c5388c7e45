"""The eight muscles of each leg, from van den Bogert et al. 2011 and Dorschky et al. 2019."""

from typing import NamedTuple


class Muscle(NamedTuple):
    """The parameters of a Hill-type muscle."""

    name: str
    strength_n: float
    """The maximal isometric force."""
    fibre_m: float
    """The optimal fibre length."""
    width: float
    """The width of the force-length curve, in optimal fibre lengths."""
    parallel_slack: float
    """The slack length of the parallel elastic element, in optimal fibre lengths."""
    tendon_m: float
    """The slack length of the tendon."""
    length_m: float
    """The length of fibre and tendon together, with all joint angles at zero."""
    arms_m: tuple[float, float, float]
    """The moment arms at hip, knee and ankle."""


MUSCLES = (
    Muscle("iliopsoas", 1500, 0.102, 1.298, 1.2, 0.142, 0.248, (0.050, 0, 0)),
    Muscle("glutei", 3000, 0.200, 0.625, 1.2, 0.157, 0.271, (-0.062, 0, 0)),
    Muscle("hamstrings", 3000, 0.104, 1.197, 1.2, 0.334, 0.383, (-0.072, -0.034, 0)),
    Muscle("rectus_femoris", 1200, 0.081, 1.443, 1.4, 0.398, 0.474, (0.034, 0.050, 0)),
    Muscle("vasti", 7000, 0.093, 0.627, 1.4, 0.223, 0.271, (0, 0.042, 0)),
    Muscle("gastrocnemius", 3000, 0.055, 0.888, 1.2, 0.420, 0.487, (0, -0.020, -0.053)),
    Muscle("soleus", 4000, 0.055, 1.039, 1.2, 0.245, 0.284, (0, 0, -0.053)),
    Muscle("tibialis_anterior", 2500, 0.082, 0.442, 1.2, 0.317, 0.381, (0, 0, 0.037)),
)
