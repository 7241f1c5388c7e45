"""The signals of the atlas's mean stride, which are no one person's, repeated into a walk."""

import numpy as np

from imuatlas.atlas.result import open_atlas
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.pretrained.files import facts_of
from imuatlas.methods.pretrained.weights import nearest_rows
from imuatlas.sensors.mounting import mount
from imuatlas.types import Array, Gait, Segment

# Each stride's duration as a share of the cohort's, so that events fall anywhere between samples.
_PACES = (1.0, 0.973, 1.041, 1.118, 0.936, 1.007, 1.062, 0.951, 1.024, 0.989, 1.085, 0.962)


def mean_gait(gait: Gait, segment: Segment, offset_m: Array, rate_hz: float) -> Array:
    """Return (time, 6) signals of a dozen strides of a right leg, in the segment's axes.

    They are those of the atlas's site that is nearest to ``offset_m``, and start at a contact.
    """
    atlas = open_atlas(gait if segment in facts_of(gait).segments else "walking")
    (row,) = nearest_rows(offset_m[None], "right", segment, STANDARD_DIMENSIONS)
    site = GRID.sites[GRID.block("right", segment)][row]
    cycle = atlas.mean_signals(segment, site.ring, site.position)
    to_segment = mount(GRID.spec, "right", segment, STANDARD_DIMENSIONS).rotations[row]
    stride = (cycle.mean.reshape(-1, 2, 3) @ to_segment.T).reshape(-1, 6)[:-1]

    stride_s = np.median([person.stride_s for person in atlas.facts.people])
    contacts_s = stride_s * np.cumsum([0, *_PACES])
    time_s = np.arange(0, contacts_s[-1], 1 / rate_hz)
    phase_pct = np.interp(time_s, contacts_s, 100 * np.arange(len(contacts_s)))
    return np.column_stack(
        [np.interp(phase_pct, cycle.phase_pct[:-1], signal, period=100) for signal in stride.T]
    )
