"""The atlas as a prior for ``learned-population``, which a few people alone fit less well."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from imuatlas.events.detectors import learned
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.learned import Learned, LearnedRunner
from imuatlas.events.evaluation.batch_runner import PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.methods.pretrained.detector import shipped_weights
from imuatlas.methods.pretrained.membership import is_in_atlas
from imuatlas.methods.pretrained.weights import AtlasRegression
from imuatlas.types import Float32Array

_PRIOR_PEOPLE, _MAX_SHARE = 4, 0.5
_PRIOR = "prior"


class LearnedWithPriorRunner(LearnedRunner):
    """Moves the population's weights toward the atlas's, unless the atlas has seen the wearer."""

    def __init__(self, detectors: Mapping[str, Learned], options: DetectorOptions) -> None:
        super().__init__(detectors, options)
        is_used = self._population and has_prior(next(iter(detectors.values())), options)
        self._atlas = AtlasRegression.nearest(options) if is_used else None

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Add the atlas's weights for each sensor, if the person keeps to one gait."""
        statistics, trials = super().accumulate(batch), batch.person.trials
        has_one_gait = len({trial.timing.running for trial in trials}) == 1
        if self._atlas and has_one_gait and not any(map(is_in_atlas, trials)):
            statistics |= {
                (_PRIOR, side): w for (_, side), w in shipped_weights(self._atlas, batch).items()
            }
        return statistics

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Blend each person's population weights with their prior."""
        models, others = super().fit(people, statistics), len({p.identity for p in people}) - 1
        for person_models in models:
            for name, side in [key for key in person_models if key[0] == _PRIOR]:
                prior, key = person_models.pop((name, side)), (str(self._population), side)
                if key in person_models:
                    person_models[key] = blended(person_models[key], prior, others)
        return models


def has_prior(detector: Learned, options: DetectorOptions) -> bool:
    """Return whether the prior is wanted, and the atlas reads the same window of the signals."""
    window = detector.plan(options.sensor_rate_hz).window
    return options.atlas_prior and AtlasRegression.nearest(options).plan.window == window


def blended(weights: Float32Array, prior: Float32Array, people: int) -> Float32Array:
    """Return the weights of that many people, moved toward the atlas's: the fewer, the further."""
    share = min(_PRIOR_PEOPLE / (_PRIOR_PEOPLE + people), _MAX_SHARE)
    return np.asarray((1 - share) * weights + share * prior, np.float32)


PER_PERSON = replace(learned.PER_PERSON, runner=LearnedWithPriorRunner)
POPULATION = replace(learned.POPULATION, runner=LearnedWithPriorRunner)
