"""The atlas's routes, which answer with no project and no job."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from imuatlas import open_atlas
from imuatlas.client import Client
from imuatlas_server.cli import app

SITE = {"segment": "shank", "ring": 12, "position": 5}


@pytest.mark.parametrize(
    ("gait", "sensor", "constraints", "flags"),
    [
        ("walking", "research-grade", {}, ""),
        (
            "running",
            "low-cost",
            {"signals": "gyroscope", "look_ahead_ms": 80, "regions": ["shank"], "events": ["TO"]},
            "--signals gyroscope --look-ahead-ms 80 --region shank --event TO",
        ),
    ],
)
def test_route_client_command_and_library_agree(
    client, monkeypatch, gait, sensor, constraints, flags
):
    expected = open_atlas(gait, sensor=sensor).recommend(**constraints)
    assert expected.sites
    answer = client.get(f"/atlas/{gait}/recommendation", params=constraints | {"sensor": sensor})
    printed = CliRunner().invoke(app, f"recommend --atlas {gait} --sensor {sensor} --json {flags}")
    assert answer.json() == json.loads(printed.stdout) == expected.model_dump(mode="json")
    monkeypatch.setattr(Client, "request", lambda _, *call, **more: client.request(*call, **more))
    with Client("http://localhost") as remote:
        assert remote.recommend(gait, sensor=sensor, **constraints) == expected


def test_it_lists_its_cohorts_with_their_credits(client):
    contents = client.get("/atlas").json()
    assert [(cohort["gait"], cohort["wearers"]) for cohort in contents["gaits"]] == [
        ("walking", "healthy"),
        ("running", "healthy"),
        ("walking", "children"),
        ("walking", "stroke"),
    ]
    assert len(contents["devices"]) == 2 * 3 * 4
    for cohort in contents["gaits"]:
        assert sum(data_set["people"] for data_set in cohort["data_sets"]) == cohort["people"]


def test_the_map_of_the_recommendations_events_shows_its_error(client):
    device = {"sensor": "low-cost", "look_ahead_ms": 100}
    (best,) = open_atlas("walking", **device).recommend(regions="shank").sites
    query = device | {"events": ["IC", "TO"], "metric": "mean_misplaced_mae_ms"}
    figure = client.get("/atlas/walking/figures/maps", params=query).json()
    titles = [note["text"] for note in figure["layout"]["annotations"]]
    assert titles[:4] == [f"<b>{name}</b>" for name in ("Thigh", "Shank", "Shoe", "Pelvis")]
    shank = next(trace for trace in figure["data"] if trace.get("xaxis") == "x2")
    assert shank["z"][best.ring - 1][best.position - 1] == pytest.approx(
        best.misplaced_ms, abs=0.02
    )


def test_a_difference_resolves_the_usable_sites_and_a_scale_can_be_set(client):
    def limits(figure, **query):
        answer = client.get(f"/atlas/walking/figures/{figure}", params=SITE | query)
        return answer.json()["layout"]["meta"]["limits"]

    assert limits("maps", detector="a2a")[1] > 10 * limits("maps")[1]
    assert limits("maps", minus_detector="a2a") == [-limits("maps")[1], limits("maps")[1]]
    for figure in ("maps", "body", "ring"):
        assert limits(figure, low=1, high=7) == [1, 7]


def test_a_site_has_every_detectors_nmae_and_the_signals_that_the_device_has(client):
    atlas = open_atlas("walking")
    rows = atlas.sensors().query("segment == 'shank' and ring == 12 and position == 5")
    expected = rows.query("detector == 'gyro-peaks' and event == 'TO'").nmae_pct.median()
    errors = client.get("/atlas/walking/site-errors", params=SITE).json()
    by_detector = {row["detector"]: row["nmae_pct"] for row in errors}
    assert by_detector["gyro-peaks"]["TO"] == pytest.approx(expected, abs=1e-3)
    assert (list(by_detector["a1"]), len(by_detector["atlas"])) == (["IC"], 4)

    query = SITE | {"signals": "gyroscope"}
    figure = client.get("/atlas/walking/figures/mean-signals", params=query).json()
    curves = [trace["y"] for trace in figure["data"] if "name" in trace]
    assert np.allclose(curves, np.degrees(atlas.mean_signals(**SITE).mean[:, 3:].T), atol=0.006)


@pytest.mark.parametrize(
    "path",
    [
        "swimming/sensors",
        "walking/sensors?look_ahead_ms=70",
        "walking/sensors?signals=gyroscope&detector=a1",
        "walking/sensors?detector=a1&events=IC&events=TO",
        "walking/recommendation?regions=elbow",
        "walking/figures/maps?low=3",
        "walking/figures/maps?low=3&high=nan",
        "walking/figures/mean-signals?segment=shank&ring=13&position=1",
    ],
)
def test_what_it_lacks_is_refused(client, path):
    assert client.get(f"/atlas/{path}").status_code == 422
