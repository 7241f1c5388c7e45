"""A whole built-in detector in one file, which ``test_registry`` registers."""

import numpy as np

from imuatlas.events.detectors.entry import DetectorEntry


class ZeroCrossing:
    events = ("IC",)
    needs = "gyroscope"
    look_ahead_s = 0.01
    learns_from = "nothing"

    def fit(self, examples):
        return self.detect

    def detect(self, signals):
        rate, contacts_s, is_swinging = signals.gyro[:, 2], [], False
        for time_s, value in zip(signals.time_s, rate, strict=True):
            if is_swinging and value < 0:
                contacts_s.append(time_s)
            is_swinging = value > 1.5 or (is_swinging and value >= 0)
        return {"IC": np.array(contacts_s)}


ENTRY = DetectorEntry(
    title="Zero crossing",
    about="Contact where the swing's rotation ends",
    build=lambda options: ZeroCrossing(),
    methods_sentence=lambda detectors, options: "Contact was taken at the end of each swing.",
    papers=("A paper on zero crossings.",),
)
