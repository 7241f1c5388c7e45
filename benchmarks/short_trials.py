"""``learned-population`` on short overground trials: ``python -m benchmarks.short_trials DATA``."""

import tempfile

import numpy as np

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import StudySpec, read_manifest, run_study
from imuatlas.placement.recommendation.words import error_words


def main() -> None:
    arguments = data_parser(__doc__).parse_args()
    settings = {"sensor": "research-grade", "detectors": ["learned-population"]}
    spec = StudySpec(**dict(read_manifest(arguments.data / "overground.toml")) | settings)
    with tempfile.TemporaryDirectory() as out:
        study = run_study(spec, out, cache=arguments.cache)
        scored = study.sensors().query("event in ('IC', 'TO') and n_reference > 0")
    errors_ms = scored.fillna({"mae_ms": np.inf})
    medians = errors_ms.groupby(["condition", "segment", "event"]).mae_ms.median().round(1)
    rows = [
        [
            answer.condition,
            *(medians[answer.condition, s, e] for s in study.grid.segments for e in ("IC", "TO")),
            f"{answer.sites[0].words}: {error_words(answer.sites[0])}",
        ]
        for answer in study.summary.recommendations
    ]
    columns = [f"{segment} {event}" for segment in study.grid.segments for event in ("IC", "TO")]
    print_table(["Speed", *columns, "Recommendation"], rows)


if __name__ == "__main__":
    main()
