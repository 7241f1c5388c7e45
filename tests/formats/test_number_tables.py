"""The fast writer of CSV rows."""

import numpy as np
import pandas as pd

from imuatlas.formats.number_tables import Labels, csv_rows


def test_the_rows_are_those_that_pandas_writes():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=3000) * 10.0 ** rng.integers(-6, 10, 3000)
    numbers[:8] = [0, -0.0, np.nan, np.inf, -np.inf, 1, 0.99995, -0.00004]
    counts, names = rng.integers(-5, 2000, 3000), ["a, b", 'say "é"', "plain"]
    which = rng.integers(3, size=3000)
    written = csv_rows([(Labels.of([name, 7] for name in names), which), counts, numbers])
    table = pd.DataFrame({"a": np.array(names)[which], "b": 7, "c": counts, "d": numbers.round(4)})
    assert bytes(written).decode() == table.to_csv(header=False, index=False, lineterminator="\n")
