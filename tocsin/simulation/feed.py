"""The full level of the simulator: visits, the files that bring them, and what should be counted from those."""

import datetime as dt
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.profile import Profile
from tocsin.simulation.casemix import CODE_COLUMNS
from tocsin.simulation.deliveries import Schedule
from tocsin.simulation.files import Renderer
from tocsin.simulation.planted import record_planted
from tocsin.simulation.scenario import Scenario
from tocsin.simulation.truth import Truth, draw_truth
from tocsin.simulation.visits import draw_visits


class Simulation:
    """A simulated feed.

    `hospitals` is the register, `visits` holds every true visit once, whether it was sent or not, and `planted`
    records the outbreaks and faults.
    """

    def __init__(self, truth: Truth) -> None:
        self._profile = truth.profile
        self._schedule = Schedule(truth.scenario, truth.count_visits())
        self.scenario = truth.scenario
        self.hospitals = truth.network.register
        self.visits = draw_visits(truth)
        self.planted = record_planted(truth, self._schedule.effects)

    def write_register(self, path: Path) -> None:
        _write_table(self.hospitals, path)

    def write_planted(self, path: Path) -> None:
        _write_table(self.planted, path)

    def write_known_outbreaks(self, path: Path) -> None:
        """The outbreaks that are over before the last day, as a department would have listed them."""
        is_over = (self.planted["kind"] == "outbreak") & (self.planted["end"] < pd.Timestamp(self.scenario.last))
        _write_table(self.planted.loc[is_over, ["start", "end", "region", "syndrome"]].assign(name="Simulated"), path)

    def write_feeds(
        self,
        inbox: Path,
        known_on: dt.date | None = None,
        daily_from: dt.date | None = None,
        *,
        since: dt.date | None = None,
    ) -> list[Path]:
        """Write the files that arrive by the morning of `known_on` (by default all), in order of delivery.

        A day's file arrives on the next morning. The days before `daily_from` come in one file a hospital on that
        morning, except for days with a fault. `since` leaves out earlier mornings: with `since=known_on`, a call
        writes one morning's files.
        """
        paths = []
        for delivery in self._schedule.arrivals(since, known_on, daily_from):
            path = inbox / delivery.path
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.writelines(self._renderer.render(delivery))
            paths.append(path)
        return paths

    def countable_visits(self, known_on: dt.date | None = None, daily_from: dt.date | None = None) -> pd.DataFrame:
        """The visits that a correct pipeline holds after loading what `write_feeds` writes for the same arguments.

        Rows that cannot be placed are left out and bad fields are missing. Without a county, the region is the
        hospital's.
        """
        is_received, is_diagnosed = np.zeros((2, len(self.visits)), dtype=bool)
        spoiled: dict[str, list[int]] = {}
        for delivery in self._schedule.arrivals(None, known_on, daily_from):
            if delivery.form == "csv":
                is_received[delivery.rows] = is_diagnosed[delivery.rows] = True
                is_diagnosed[list(delivery.undiagnosed)] = False
                for row, kind in delivery.spoiled.items():
                    spoiled.setdefault(kind, []).append(row)
        is_received[spoiled.get("bad_date", []) + spoiled.get("broken_line", [])] = False

        visits = self.visits.astype({"age": "Int16"})
        visits.loc[~is_diagnosed, list(CODE_COLUMNS)] = None
        visits.loc[spoiled.get("bad_code", []), "icd_1"] = None
        visits.loc[spoiled.get("bad_age", []), ["age", "birth_date"]] = None
        homes = dict(zip(self.hospitals["hospital_id"], self.hospitals["county"], strict=True))
        for row in spoiled.get("bad_county", []):
            visits.loc[row, "county"] = None
            visits.loc[row, "region"] = self._profile.county_regions[homes[visits.loc[row, "hospital_id"]]]
        return visits[is_received].reset_index(drop=True)

    @cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self.visits)


def simulate(profile: Profile, scenario: Scenario) -> Simulation:
    return Simulation(draw_truth(profile, scenario))


def _write_table(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, lineterminator="\n", date_format="%Y-%m-%d")
