"""Result tables in which users' names stay text, in a spreadsheet and when read back."""

from pathlib import Path
from typing import IO

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NAMES = ("participant", "condition")


def read_result_table(path: Path | IO[bytes]) -> pd.DataFrame:
    """Read a result CSV with names as they were given: "007" and "NA" stay text."""
    return pd.read_csv(
        path,
        converters=dict.fromkeys(_NAMES, _from_cell),
        dtype={"affected_side": "str"},
        keep_default_na=False,
        na_values=[""],
    )


def as_cell(text: str) -> str:
    """Return text as a CSV cell, after an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _from_cell(cell: str) -> str:
    return cell.removeprefix("'")
