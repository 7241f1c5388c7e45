"""The comparison of setups over people, and the start from a mean gait."""

import numpy as np
import pytest
from scipy.stats import ttest_rel

from imuatlas.reconstruction.cohorts import compare_cohorts
from imuatlas.reconstruction.mean_gait import mean_gaits, nearest_mean_gait
from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.reconstruction.summary import SetupSummary, StrideSummary
from imuatlas.strides.cycle import Cycle, SensorCycle
from imuatlas.strides.metrics import Metrics
from imuatlas.strides.planar_body import PlanarBody

SEVEN = np.array([2.0, 3, 9, 4, 12, 3])
NOISE = np.array([0.1, -0.2, 0.3, 0, -0.1, 0.2])


def cohort(rmsd_by_setup):
    def setup(name, rmsd):
        metrics = (
            {} if np.isnan(rmsd) else {"knee_angle": Metrics(r=1, r2=1, rmsd=rmsd, rrmsd_pct=1)}
        )
        return SetupSummary(setup=name, sensors=0, status="converged", metrics=metrics)

    facts = {"condition": "default", "gait": "walking", "against": "reference"}
    return compare_cohorts(
        [
            StrideSummary.model_construct(**facts, setups=list(map(setup, rmsd_by_setup, person)))
            for person in zip(*rmsd_by_setup.values(), strict=True)
        ]
    )


def test_a_setup_is_compared_within_each_person_and_a_small_excess_does_not_count():
    (result,) = cohort({"F": SEVEN + 3 + NOISE, "FP": SEVEN + 1 + NOISE, "FSTP": SEVEN})
    feet, with_pelvis, _ = (setup.errors["knee_angle"] for setup in result.setups)
    assert feet.p == pytest.approx(ttest_rel(SEVEN + 3 + NOISE, SEVEN).pvalue, rel=0.05)
    assert (feet.is_clearly_worse, with_pelvis.is_clearly_worse) == (True, False)
    assert result.smallest == "FP"


def test_a_setup_that_fails_for_some_is_not_chosen_and_four_people_are_no_cohort():
    assert cohort({"F": [np.nan, *SEVEN[1:]], "FSTP": SEVEN})[0].smallest == "FSTP"
    assert cohort({"F": SEVEN[:4], "FSTP": SEVEN[:4]}) == []


def test_running_has_its_own_tolerance_unless_one_is_given_for_both():
    assert ReconstructionSettings().tolerance_for("running").force_pct == 40
    given = ReconstructionSettings(tolerance={"force_pct": 20})
    assert given.tolerance_for("running") == given.tolerance


@pytest.mark.parametrize("gait", ["walking", "running"])
def test_one_foots_gyroscope_finds_the_gait_and_its_phase(gait):
    mean, signals = mean_gaits()[gait], np.zeros((100, 3))
    signals[:, 2] = np.roll(mean.rotations()["foot_l"], 30) / 0.9
    cycle = Cycle(PlanarBody(1.7, 70), 0.9, {"foot_l": SensorCycle((0, 0), signals, signals)})
    np.testing.assert_equal(nearest_mean_gait(cycle).forces_bw, np.roll(mean.forces_bw, 30, axis=0))
