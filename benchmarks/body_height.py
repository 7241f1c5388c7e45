"""Height from leg length, on the people whose height is known.

``python -m benchmarks.body_height DATA_FOLDER``. The ratio is fitted to the CC BY recordings.
"""

import numpy as np

from benchmarks.data import data_parser, is_cc_by, processed
from benchmarks.printing import print_table
from benchmarks.reference_events import recordings_with_plates
from imuatlas.body.motion import LEG_SHARE_OF_HEIGHT


def main() -> None:
    arguments = data_parser(__doc__).parse_args()
    shares: dict[bool, dict[str, float]] = {True: {}, False: {}}
    for recording in processed(recordings_with_plates(arguments.data), arguments.cache):
        if all(notice.code != "height-estimated" for notice in recording.quality.notices):
            by_person = shares[is_cc_by(recording.spec, arguments.data)]
            by_person[recording.spec.participant] = (
                recording.motion.leg_m / recording.quality.height_m
            )
    fitted, others = (np.array(list(shares[key].values())) for key in (True, False))
    print(f"Fitted ratio {fitted.mean():.3f}; in use {LEG_SHARE_OF_HEIGHT}\n")
    left_out = fitted / ((fitted.sum() - fitted) / (len(fitted) - 1))
    rows = []
    for name, ratios in (("each left out", left_out), ("other labs", others / fitted.mean())):
        errors = 100 * (ratios - 1)
        figures = np.abs(errors).mean(), errors.mean(), errors[np.abs(errors).argmax()]
        rows.append([name, len(errors), *(f"{value:.1f}" for value in figures)])
    print_table(["Cohort", "People", "MAE (%)", "Bias (%)", "Worst (%)"], rows)


if __name__ == "__main__":
    main()
