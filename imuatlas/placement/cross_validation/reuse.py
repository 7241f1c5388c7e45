"""The results that a study can take from an earlier one with other settings for its detectors."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from imuatlas.errors import InputError
from imuatlas.methods.registry import entry_for
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.results.folder import SCORES, StoredStudy, recording_file
from imuatlas.placement.results.summary import StudySummary
from imuatlas.placement.results.upgrade import FORMAT_VERSION
from imuatlas.recordings.provenance import package_versions, portable
from imuatlas.runtime.parallel import parallel_map
from imuatlas.runtime.result_folders import read_summary
from imuatlas.runtime.storage import StoredArrays, is_intact

_MAY_DIFFER = {
    *("look_ahead_ms", "rules", "ic_window_ms", "to_window_ms"),
    *("detectors", "recommend", "title"),
}


@dataclass(frozen=True)
class Reuse:
    """The built-in methods whose results in an earlier study are also a cohort's."""

    earlier: StoredStudy | None = None
    methods: frozenset[str] = frozenset()

    @classmethod
    def of(cls, cohort: Cohort, folder: Path | None) -> Self:
        """Compare a cohort with the study in a folder. One that has gone offers nothing."""
        try:
            earlier = folder and StoredStudy(folder, read_summary(folder, StudySummary))
        except InputError:
            return cls()
        if not earlier or not _has_same_signals(earlier, cohort):
            return cls()
        before, now = (vars(s.detector_options()) for s in (earlier.settings, cohort.spec))
        changed = {name for name in now if now[name] != before[name]}
        same = (m for m in (*cohort.detectors, *cohort.methods) if m in earlier.methods)
        names = (m.name for m in same if (e := entry_for(m)) and changed <= set(e.ignores))
        return cls(earlier, frozenset(names))

    def if_intact(self) -> Self:
        """Return it, or no reuse if one of the earlier study's files is damaged."""
        if not (self.earlier and self.methods):
            return type(self)()
        names = SCORES, *map(recording_file, range(len(self.earlier.summary.recordings)))
        paths = [self.earlier.folder / name for name in names]
        return self if all(parallel_map(is_intact, paths)) else type(self)()

    def copy_into(self, cohort: Cohort) -> None:
        """Fill in the methods' scores, detections and thresholds."""
        if not (earlier := self.earlier):
            return
        keys = [key for key in cohort.scores if key.detector in self.methods]
        for key in keys:
            own = cohort.scores[key]
            for name, values in vars(earlier.scores(key)).items():
                getattr(own, name)[:] = values
        names = [f"{key.key}-{kind}" for key in keys for kind in ("starts", "elapsed_s")]
        names += [f"{method}-thresholds" for method in sorted(self.methods)]
        for number, detections in enumerate(cohort.detections):
            stored = StoredArrays(earlier.folder / recording_file(number))
            arrays = {name: stored[name] for name in names if name in stored}
            detections.add_stored(arrays, np.arange(len(cohort.grid.sites)))


def _has_same_signals(earlier: StoredStudy, cohort: Cohort) -> bool:
    def fixed(spec: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in spec.items() if name not in _MAY_DIFFER}

    summary = earlier.summary
    return (
        (summary.format_version, summary.versions) == (FORMAT_VERSION, package_versions())
        and earlier.can_simulate
        and fixed(summary.spec) == fixed(portable(cohort.spec, cohort.spec.recordings))
        and [r.files for r in summary.recordings] == [r.quality.files for r in cohort.recordings]
    )
