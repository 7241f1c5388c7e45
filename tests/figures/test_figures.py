"""Figures hold the table's numbers. Making a ``go.Figure`` also checks every property."""

import inspect
import typing

import numpy as np
import plotly.graph_objects as go
import pytest

from imuatlas import InputError, figures
from imuatlas.figures.placement.body import stride_moves
from imuatlas.sensors.grid import Site

SITE = {"side": "left", "segment": "shank", "ring": 2, "position": 1}


def values_on_map(figure):
    """Return the value that a flat map shows for each site."""
    pairs = [
        (
            np.ravel(t.customdata),
            np.ravel(np.array(t.z if t.type == "heatmap" else t.marker.color, float)),
        )
        for t in figure.data
        if (t.coloraxis if t.type == "heatmap" else t.marker.coloraxis)
    ]
    return {site: value for pair in pairs for site, value in zip(*pair, strict=True)}


def column(study, metric, query):
    return study.sensors().query(f"event == 'IC' and {query}")[metric].to_numpy()


@pytest.mark.parametrize("metric", ["nmae_pct", "mae_ms", "bias_ms", "recall", "misplaced_mae_ms"])
def test_every_kind_of_site_is_on_the_map_with_the_cohorts_median(small_study, metric):
    shown = values_on_map(
        figures.sensor_maps(small_study.select(detector="learned"), metric=metric)
    )
    expected = np.median(
        column(small_study, metric, "detector == 'learned'").reshape(2, -1), axis=0
    )
    values = [shown[site] for site in range(len(small_study.grid.sites))]
    np.testing.assert_allclose(values, expected * (100 if metric == "recall" else 1), atol=0.011)


def test_affected_minus_less_affected_subtracts_the_mirror_sites(small_study):
    first, second = (
        small_study.select(detector="learned", side=s) for s in ("affected", "less affected")
    )
    shown = values_on_map(figures.sensor_maps(first, metric="mae_ms", minus=second))
    left, right = column(
        small_study, "mae_ms", "detector == 'learned' and participant == 'G2'"
    ).reshape(2, -1)
    np.testing.assert_allclose([shown[site] for site in sorted(shown)], left - right, atol=0.006)


def test_studies_on_different_grids_cannot_be_subtracted(small_study, variant):
    other = variant(grid={"thigh": {"rings": 0}, "shank": {"rings": 1}}, detectors=["a1"])
    with pytest.raises(InputError, match="same grid"):
        figures.sensor_maps(small_study.select(), minus=other.select())


def test_a_sensors_name_stays_text(small_study):
    selection = small_study.select()
    for figure in (figures.sensor_maps(selection), figures.body_map(small_study, selection)):
        texts = str([trace.text for trace in figure.data])
        assert "&lt;b&gt;Clip&lt;/b&gt; &#37;{x}" in texts
        assert "<b>Clip" not in texts
    assert "<b>Clip" not in (small_study.folder / "report.html").read_text("utf-8")


def test_each_patch_of_the_body_lies_by_its_sensor_and_the_stride_keeps_it_whole(small_study):
    selection = small_study.select()
    figure = figures.body_map(small_study, selection)
    skin, sensors = (np.array([trace.x, trace.y, trace.z]).T for trace in figure.data[:2])
    patches = skin[np.array([figure.data[0][corner] for corner in "ijk"])].mean(axis=0)
    sites = np.array(figure.layout.meta["triangle_sites"])
    index = small_study.grid.index[Site("left", "shank", 2, 3)]
    assert np.linalg.norm(patches[sites == index] - sensors[index], axis=1).max() < 0.09
    assert sensors[index, 1] == sensors[small_study.grid.block("left", "shank"), 1][8:16].max() > 0

    duration_s, transforms = stride_moves(small_study, selection)
    walking = (
        transforms[:, figure.layout.meta["vertex_parts"]]
        @ np.c_[skin, np.ones(len(skin))][..., None]
    )
    assert duration_s == pytest.approx(1.1, abs=0.05)
    assert np.abs(walking[:, :, 2, 0].min(axis=1)).max() < 0.04  # A foot is always on the floor.
    assert np.ptp(walking[:, :, 0, 0], axis=0).max() > 0.5


@pytest.mark.parametrize("detector", ["a1", "a2b", "gyro-peaks", "learned"])
def test_signals_and_histogram_show_what_was_scored(small_study, detector):
    selection = small_study.select(detector=detector, participant="G2")
    traces = figures.sensor_signals(small_study, selection, **SITE).data
    exported = small_study.signals("left_shank_R2_S1", recording=1).to_numpy()[:, 1:]
    drawn = np.array([trace.y for trace in traces[:6]]).T
    np.testing.assert_allclose(drawn, exported * np.repeat([1, np.degrees(1)], 3), atol=1e-3)
    assert ("threshold" in [trace.name for trace in traces]) == (detector != "learned")
    references, *_, recall, _, _ = np.nan_to_num(
        selection.scores[0, small_study.grid.index[Site(**SITE)]]
    )
    (bars,) = figures.error_histogram(small_study, selection, **SITE).data
    missed = sum(len(trace.x) for trace in traces if trace.name == "missed")
    assert (sum(bars.y), missed) == (round(references * recall), round(references * (1 - recall)))


def test_the_ring_and_the_box_plots(small_study):
    selection = small_study.select(detector="gyro-peaks", event="TO")
    dots = figures.ring_plot(selection, side="left", segment="shank", ring=2, metric="mae_ms").data[
        1
    ]
    assert dots.theta == tuple(range(0, 360, 45))
    np.testing.assert_allclose(
        dots.r, selection.median("mae_ms")[list(dots.customdata)], atol=0.001
    )
    assert (
        len(figures.detector_boxes(small_study, selection).data[0].x) == 7
    )  # A1 finds no toe-off.
    assert len(figures.event_boxes(small_study, small_study.select(phases=4)).data[0].x) == 4
    assert figures.segment_boxes(selection).data[0].x == ("Thigh", "Shank", "Shoe", "Pelvis")
    assert len(figures.shift_boxes(selection).data[0].x) == 4


@pytest.mark.parametrize("name", figures.__all__)
def test_help_and_signature_say_that_a_plotly_figure_is_returned(name):
    draw = getattr(figures, name)
    assert (draw.__module__, draw.__name__) == ("imuatlas.figures", name)
    assert inspect.signature(draw).return_annotation == "go.Figure"
    assert typing.get_type_hints(draw)["return"] is go.Figure
    assert "args" not in inspect.signature(draw).parameters
    assert "Returns\n-------\nplotly.graph_objects.Figure" in inspect.getdoc(draw)
