"""A segment, an outcome and a method are each one file and one line in a registry.

They are added to a copy of the library, on which a real server then runs a study.
"""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

import imuatlas
from tests.serving import SMALL_GRID, ended, served, submit_study

# By file: its package, what the registry imports from it, and its line after the last one there.
ADDITIONS = {
    "rucksack": ("sensors/segments", "sensors/segments", "Rucksack", "    Rucksack(),\n]"),
    "swing_time": ("outcomes", "outcomes", "SwingTime", "    SwingTime(),\n]"),
    "usual_swing": ("outcomes", "methods", "ENTRY", '    "usual-swing": ENTRY,\n}'),
}


@pytest.fixture(scope="module")
def job(generated, tmp_path_factory):
    """Get a result of a study on the extended library, by the part of its path after the job's."""
    root = tmp_path_factory.mktemp("extended")
    library = shutil.copytree(Path(imuatlas.__file__).parent, root / "imuatlas")
    for name, (package, registry, imported, line) in ADDITIONS.items():
        shutil.copy(Path(__file__).with_name(f"{name}.py"), library / package)
        text = (library / registry / "registry.py").read_text()
        added = f"from imuatlas.{package.replace('/', '.')}.{name} import {imported}\n"
        text = text.replace("from imuatlas", f"{added}from imuatlas", 1)
        (library / registry / "registry.py").write_text(
            text.replace(f"\n{line[-1]}", f"\n{line}", 1)
        )

    files = [path for recording in generated.values() for path in recording.files().values()]
    grid = SMALL_GRID | {"rucksack": {"positions": 4}}
    with served(root / "data", PYTHONPATH=str(root)) as (_, client):
        study = ended(
            client, submit_study(client, files, grid=grid, detectors=["learned", "atlas"])
        )
        assert study["state"] == "succeeded", study["error"]

        def get(name, **query):
            path = name if name.startswith("/") else f"/jobs/{study['id']}/{name}"
            return client.get(path, params=query).raise_for_status()

        yield get


@pytest.fixture(scope="module")
def outcomes(job):
    table = pd.read_csv(io.BytesIO(job("files/outcomes.csv").content))
    return table.query("outcome == 'swing_time'")


def test_the_tables_have_them(job, outcomes):
    on_rucksack = pd.read_csv(io.BytesIO(job("files/sensors.csv").content)).query(
        "segment == 'rucksack'"
    )
    statuses = on_rucksack.groupby("detector").status.agg(set).to_dict()
    assert statuses == {"learned": {"ok"}, "atlas": {"unavailable"}}
    learned = outcomes.query("method == 'learned'")
    assert (set(learned.segment), set(learned.unit)) == ({"shank", "foot", "rucksack"}, {"s"})
    assert learned.query("segment == 'shank'").mae.median() < 0.03


def test_one_model_serves_every_site_and_has_not_seen_the_person(outcomes):
    left = outcomes.query("method == 'usual-swing' and side == 'left'").groupby("participant").bias
    assert (left.nunique() == 1).all()
    first, second = left.first()
    assert abs(first) > 0.01
    assert first == pytest.approx(-second, abs=0.005)


def test_the_recommendation_has_them(job):
    asked = {"outcome": "swing_time", "regions": "rucksack", "detectors": "learned"}
    (site,) = job("recommendation", **asked).json()["sites"]
    assert (site["segment"], site["unit"], site["expected_ms"]) == ("rucksack", "s", None)
    assert site["words"].endswith("halfway up")
    assert site["interval"][0] < site["expected"] < site["interval"][1]
    assert site["may_slip"]


def test_the_pages_data_has_them(job):
    catalogue = job("/catalogue").json()
    assert catalogue["segments"][-1]["form"] == {"positions": ["Positions"]}
    assert catalogue["outcomes"][-1]["metrics"]["mae"]["unit"] == "ms"
    methods = job("detectors", outcome="swing_time").json()
    assert [method["name"] for method in methods] == ["usual-swing", "learned", "atlas"]
    view = {"outcome": "swing_time", "detector": "learned"}
    last = job("sensors", **view).json()[-1]
    assert (last["key"], last["metrics"]["mae"] > 0) == ("right_rucksack_R1_S4", True)
    layout = job("figures/maps", **view, metric="mae").json()["layout"]
    assert "<b>Rucksack, left leg</b>" in [note["text"] for note in layout["annotations"]]
    assert job("figures/body", **view).json()["layout"]["meta"]["title"] == "nMAE, %"
