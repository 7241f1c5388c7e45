"""Runs mobgap on lower-back sensors, in an environment that has mobgap and not IMU Atlas.

``python mobgap_contacts.py SENSORS.json`` prints each sensor's initial contacts as JSON, in samples
and by side. A sensor is (6, time) at 100 Hz, with x up, y to the right and z forward.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from mobgap.pipeline import MobilisedPipelineHealthy
from mobgap.utils.conversions import to_body_frame


def contacts_of(values: list[list[float]]) -> dict[str, list[int]]:
    """Return the contacts that the steps of its pipeline for healthy people find."""
    readings = np.array(values).T * np.repeat([1, np.degrees(1)], 3)
    columns = [f"{signal}_{axis}" for signal in ("acc", "gyr") for axis in "xyz"]
    data, steps = to_body_frame(pd.DataFrame(readings, columns=columns)), MobilisedPipelineHealthy()
    found: dict[str, list[int]] = {"left": [], "right": []}
    walks = steps.gait_sequence_detection.detect(data, sampling_rate_hz=100).gs_list_
    for start, end in walks[["start", "end"]].to_numpy().tolist():
        walk = data.iloc[start:end]
        contacts = steps.initial_contact_detection.detect(walk, sampling_rate_hz=100).ic_list_
        sides = steps.laterality_classification.predict(walk, contacts, sampling_rate_hz=100)
        for sample, side in sides.ic_lr_list_[["ic", "lr_label"]].to_numpy().tolist():
            found[side].append(start + int(sample))
    return found


if __name__ == "__main__":
    sensors = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print(json.dumps([contacts_of(values) for values in sensors]))
