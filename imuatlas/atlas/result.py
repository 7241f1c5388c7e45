"""The atlas for one gait and one kind of device, which answers like a finished study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, get_args

import numpy as np
import pandas as pd

from imuatlas.atlas.scores import decode_outcome, decode_scores
from imuatlas.atlas.setups import read_setups
from imuatlas.atlas.summary import summary_of
from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.errors import InputError, Notice
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey, score_keys_of
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.events.scoring import METRICS
from imuatlas.methods.gait_network import network
from imuatlas.methods.pretrained import detector as atlas_detector
from imuatlas.methods.pretrained.devices import DELAYS_MS, GRID, Device
from imuatlas.methods.pretrained.files import (
    COHORTS,
    AtlasFacts,
    DataSet,
    Wearers,
    arrays_of,
    facts_of,
)
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.placement.recommendation.candidates import Candidate, Leg
from imuatlas.placement.recommendation.forms import FormComparison, compare_forms
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.tolerances import SitesWithin, sites_within
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.statistics import ranked_nmae, role_of, statuses
from imuatlas.reconstruction.cohort_summary import CohortSummary
from imuatlas.sensors.grid import Site
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import channel_weights
from imuatlas.types import SIDES, Array, Event, Gait, Instruments, LegRole, Segment


@dataclass(frozen=True)
class MeanSignals:
    """What a sensor on the right leg reads over the gait cycle, in its own axes.

    Attributes
    ----------
    phase_pct : ndarray of shape (101,)
        Percent of the cycle, from one initial contact to the next.
    mean, sd : ndarray of shape (101, 6)
        Over the cohort's people: acceleration in m/s², then angular velocity in rad/s.
    event_phases_pct : dict of str to float
        Where each gait event lies in the cycle, on average.
    """

    phase_pct: Array
    mean: Array
    sd: Array
    event_phases_pct: dict[Event, float]


class Atlas(ScoreTable):
    """The built-in results for one gait, kind of wearer and device. Get one from ``open_atlas``.

    It answers like a study whose one condition is the gait: ``recommend``, ``select`` and the maps
    of ``imuatlas.figures`` work. The errors of its detector ``atlas`` are each from a fit that left
    out that person's whole lab, or that person if all are from one lab. Both legs are pooled, so
    left and right are the same. After stroke, the right stands for everyone's affected leg. It
    holds no recording.

    Attributes
    ----------
    facts : AtlasFacts
        Whom it stands for, and the data sets to credit.
    device : Device
        The ``sensor``, ``signals`` and ``look_ahead_ms`` that its results are for.

    Examples
    --------
    >>> import imuatlas
    >>> imuatlas.open_atlas("running").recommend(regions="shank").sites[0].segment
    'shank'
    """

    noun = "The atlas"

    def __init__(self, facts: AtlasFacts, device: Device, leg: LegRole | None = None) -> None:
        self.facts, self.device = facts, device
        self.pools_legs = not facts.people[0].leg
        super().__init__(summary_of(facts, device, None if self.pools_legs else leg))

    @property
    def data_sets(self) -> list[DataSet]:
        """The public data that it was computed from."""
        return self.facts.data_sets

    @property
    def cohort_notices(self) -> list[Notice]:
        """Whom it stands for, and what its intervals cover."""
        return self.summary.notices

    def recommend(self, *, condition: str | None = None, **constraints: Any) -> Recommendation:
        """Rank the best site of each segment by the error that a new wearer should expect.

        Parameters
        ----------
        condition : str, optional
            The gait, which must be this atlas's.
        **constraints
            As for ``StudyResult.recommend``. With other ``signals`` or another ``look_ahead_ms``,
            the answer comes from the detector that was fitted for such a device.

        Returns
        -------
        Recommendation
            The sites, best first. If none meets the constraints, its caveats say why.

        Examples
        --------
        >>> import imuatlas
        >>> imuatlas.open_atlas().recommend(look_ahead_ms=80).sites[0].look_ahead_ms < 80
        True
        """
        wanted = self.completed(constraints)
        atlas = self.for_constraints(wanted)
        answer = recommend(atlas, wanted, condition or self.facts.gait, slip_of=atlas._may_slip)
        if answer.caveats[0].code == "no-detector":
            message = "No detector of the atlas finds those events with such a device."
            remedy = f"Allow a delay of {DELAYS_MS[-1]} ms or more, and its own detector."
            answer.caveats = [Notice(code="no-detector", message=message, remedy=remedy)]
        answer.caveats += self.cohort_notices if answer.sites else []
        return answer

    def forms(self, *, condition: str | None = None, **constraints: Any) -> FormComparison:
        """Compare a shoe clip, ankle band, belt, pocket, chest strap and watch at their best sites.

        Parameters
        ----------
        condition : str, optional
            By default the first.
        **constraints
            As for ``recommend``, without ``regions``.

        Examples
        --------
        >>> import imuatlas
        >>> imuatlas.open_atlas().forms(outcome="speed").forms[0].name
        'Shoe clip'
        """
        return compare_forms(self, self.completed(constraints), condition or self.conditions[0])

    def sites_within(
        self, tolerances: Mapping[str, float], *, condition: str | None = None, **constraints: Any
    ) -> SitesWithin:
        """Find the sites that meet a tolerance for each of several outcomes.

        Parameters
        ----------
        tolerances : mapping of str to float
            As for ``StudyResult.sites_within``.
        condition : str, optional
            The gait, which must be this atlas's.
        **constraints
            As for ``recommend``, without ``outcome`` and ``detectors``.

        Examples
        --------
        >>> import imuatlas
        >>> found = imuatlas.open_atlas().sites_within({"stride_length": 0.03, "event_timing": 20})
        >>> found.segments[0].segment
        'foot'
        """
        wanted = self.completed(constraints)
        return sites_within(self, tolerances, wanted, condition or self.facts.gait)

    def completed(self, constraints: Mapping[str, Any]) -> Constraints:
        """Return constraints with its own defaults. It has no results by left and right."""
        wanted = super().completed(constraints)
        return wanted.model_copy(update={"side": None}) if wanted.side in SIDES else wanted

    def for_constraints(self, wanted: Constraints) -> "Atlas":
        """Return this gait's atlas for the best device that some constraints allow.

        Parameters
        ----------
        wanted : Constraints
            Its ``signals``, ``look_ahead_ms`` and ``events`` count. By default, this device's.
        """
        signals, limit_ms = wanted.signals or self.device.signals, wanted.look_ahead_ms
        for delay_ms in DELAYS_MS if limit_ms is not None else (self.device.look_ahead_ms,):
            device = Device(sensor=self.device.sensor, signals=signals, look_ahead_ms=delay_ms)
            atlas = _open(self.facts.gait, self.facts.wearers, device, self.settings.recommend.side)
            detector = atlas.detector(atlas_detector.NAME)
            needed_ms = detector.look_ahead_for_ms(wanted.events or CONTACT_EVENTS)
            if limit_ms is None or (needed_ms is not None and needed_ms <= limit_ms):
                break
        return atlas

    def mean_signals(self, segment: Segment, ring: int, position: int) -> MeanSignals:
        """Return healthy adults' mean signals at a site, for an ideal sensor on an average body.

        Parameters
        ----------
        segment : str
            The segment, on the right side. A pocket gets the signals of a firm mount.
        ring, position : int
            The site on it. Both count from 1.

        Returns
        -------
        MeanSignals
            The mean and the standard deviation over people, and the phases of the events.

        Examples
        --------
        >>> import imuatlas
        >>> imuatlas.open_atlas().mean_signals("shank", ring=12, position=5).mean.shape
        (101, 6)
        """
        row = self.grid.row(
            self.grid.sites[self.site_index(Site("right", segment, ring, position))]
        )
        weights = channel_weights(mount(GRID.spec, "right", segment, STANDARD_DIMENSIONS))[row]
        mean, covariance = (
            arrays_of(self.facts.gait)[f"curves/{SEGMENTS[segment].part}/{name}"].astype(float)
            for name in ("mean", "covariance")
        )
        sd = np.sqrt(np.einsum("ai,tij,aj->ta", weights, covariance, weights).clip(0))
        phase_pct = np.linspace(0, 100, len(mean))
        return MeanSignals(
            phase_pct, mean @ weights.T, sd, facts_of(self.facts.gait).event_phases_pct
        )

    def setups(self) -> CohortSummary:
        """Return how well each sensor setup reconstructs this gait's angles, moments and forces.

        It is for virtual research-grade sensors, whatever the atlas's device.

        Returns
        -------
        CohortSummary
            The mean and SD of each setup's errors, and the ``smallest`` setup that is not clearly
            worse than all seven sensors.

        Examples
        --------
        >>> from imuatlas import open_atlas
        >>> [setup.setup for setup in open_atlas("running").setups().setups]
        ['F', 'FP', 'FS', 'FT', 'FSP', 'FTP', 'FSTP']
        """
        return read_setups().cohorts[self.facts.gait]

    def sensors(self) -> pd.DataFrame:
        """Return the errors of every detector at every site.

        Returns
        -------
        pandas.DataFrame
            One row per participant, site, detector, phase model and event, with the columns of a
            study's ``sensors.csv`` that the atlas keeps. Errors are rounded to steps of about 4 %.
            Both legs are pooled, but after stroke ``side`` is "affected" or "less affected".
        """
        right = slice(len(self.grid.sites) // 2 * self.pools_legs, None)
        sites = pd.DataFrame(map(vars, self.grid.sites[right]))
        sides = sites.pop("side")
        if not self.pools_legs:
            sites.insert(0, "side", [role_of(side, "right") for side in sides])
        people = pd.DataFrame({"participant": [group.participant for group in self.summary.groups]})
        labels, tables = people.merge(sites, how="cross"), []
        for key in self.views:
            placed, misplaced = (
                values[:, right].reshape(-1, len(METRICS))
                for values in (self.scores(key).placed, self.scores(key).misplaced)
            )
            columns = dict(zip(METRICS[:-1], placed.T, strict=False))
            for name in ("mae_ms", "nmae_pct", "recall"):
                columns[f"misplaced_{name}"] = misplaced[:, METRICS.index(name)]
            table = labels.assign(**vars(key), **columns, status=statuses(ranked_nmae(placed)))
            tables.append(table.drop(columns="outcome"))
        return pd.concat(tables, ignore_index=True)

    def scores(self, view: ScoreKey) -> SiteScores:
        """Return the errors of one of ``views`` for every person and site."""
        scores = self._rows(view)
        if self.pools_legs:
            return scores
        half = len(self.grid.sites) // len(SIDES)
        by_leg = (values[:, :half] for values in vars(scores).values())
        return SiteScores(*(rows.reshape(len(rows) // 2, 2 * half, -1) for rows in by_leg))

    def _rows(self, view: ScoreKey) -> SiteScores:
        arrays = arrays_of(self.facts.gait, self.facts.wearers)
        if view.outcome != EVENT_TIMING:
            counts, true = np.array([p.strides[view.outcome] for p in self.facts.people], float).T
            codes = arrays[outcome_name(self.device, view)]
            return decode_outcome(OUTCOMES[view.outcome], codes, counts, true)
        codes = arrays[scores_name(self.device, view.detector)]
        people, keys = self.facts.people, score_keys_of(self.detector(view.detector))
        return decode_scores(
            codes[:, keys.index(view)],
            np.array([person.events[view.event] for person in people]),
            np.array([person.stride_s for person in people]),
        )

    def _may_slip(
        self, candidate: Candidate, legs: Sequence[Leg], groups: Sequence[int]
    ) -> Slip | None:
        is_usual = [key.event for key in candidate.keys] == list(CONTACT_EVENTS)
        if is_usual and candidate.keys[0].detector == atlas_detector.NAME:
            return self.facts.may_slip.get(slip_name(self.device, candidate.site))
        return None


def open_atlas(
    gait: Gait = "walking",
    *,
    wearers: str = "healthy",
    leg: LegRole | None = None,
    sensor: str = "research-grade",
    signals: Instruments = "both",
    look_ahead_ms: float | None = None,
) -> Atlas:
    """Open the built-in results, which need no recording and no study.

    Parameters
    ----------
    gait : {"walking", "running"}, default "walking"
        What the wearer does.
    wearers : {"healthy", "children", "stroke"}, default "healthy"
        Healthy adults, children, or people after stroke. The last two only walk.
    leg : {"affected", "less affected"}, optional
        After stroke, the leg that recommendations are for. By default each in turn.
    sensor : {"research-grade", "low-cost"}, default "research-grade"
        The device's hardware.
    signals : {"both", "accelerometer", "gyroscope"}, default "both"
        The device's instruments.
    look_ahead_ms : {None, 2000, 100, 50}, default None
        The longest acceptable delay after an event, in ms.

    Returns
    -------
    Atlas
        The errors of those wearers at every site, and the recommendation from them.

    Raises
    ------
    InputError
        If the atlas has no such gait, wearers or device.

    Examples
    --------
    >>> import imuatlas
    >>> best = imuatlas.open_atlas("walking", sensor="low-cost").recommend().sites[0]
    >>> best.detector, best.people
    ('atlas', 16)
    """
    given = {"gait": gait, "sensor": sensor, "signals": signals, "look_ahead_ms": look_ahead_ms}
    given["wearers"] = wearers
    choices = {name: get_args(field.annotation) for name, field in Device.model_fields.items()}
    choices = {"gait": get_args(Gait), **choices, "look_ahead_ms": DELAYS_MS}
    cohorts = {str(who): who for does, who in COHORTS if does == gait}
    for name, allowed in (choices | {"wearers": tuple(cohorts)}).items():
        if given[name] not in allowed:
            remedy = f"Choose {' or '.join(str(value) for value in allowed if value)}."
            where = f" in {gait}" * (name == "wearers")
            raise InputError(
                "The atlas", f"It has no results for {name} {given[name]!r}{where}.", remedy
            )
    delay_ms = DELAYS_MS[DELAYS_MS.index(look_ahead_ms)]
    device = {"sensor": sensor, "signals": signals, "look_ahead_ms": delay_ms}
    return _open(gait, cohorts[wearers], Device.model_validate(device), leg)


def scores_name(device: Device, detector: str) -> str:
    """Return the name of the array that holds a detector's scores on a device."""
    adapted = {atlas_detector.NAME: device.key, network.NAME: f"{device.sensor}_{device.signals}"}
    return f"scores/{adapted.get(detector, device.sensor)}/{detector}"


def outcome_name(device: Device, key: ScoreKey) -> str:
    """Return the name of the array that holds a method's scores for another outcome."""
    return f"{scores_name(device, key.detector).replace('scores', 'outcomes', 1)}/{key.outcome}"


def slip_name(device: Device, site: Site) -> str:
    """Return the key of a site's slip tolerance."""
    return f"{device.key}/{site.key}"


@lru_cache(maxsize=64)
def _open(gait: Gait, wearers: Wearers, device: Device, leg: LegRole | None) -> Atlas:
    return Atlas(facts_of(gait, wearers), device, leg)
