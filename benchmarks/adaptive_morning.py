"""CPU time of `adaptive` in the daily flow, for 189 hospitals and three years: a backfill, then one more morning.

    OPENBLAS_NUM_THREADS=1 python benchmarks/adaptive_morning.py

The warehouse is filled with made-up cells, which spares loading 13 million visits.
"""

import datetime as dt
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.alert_rules import AlertRules
from tocsin.known_outbreaks import KnownOutbreaks
from tocsin.profile import Profile, load_profile
from tocsin.warehouse.database import Database
from tocsin.warehouse.detection import plan_detection, run_job, store_detections

HOSPITALS, FIRST, DAYS = 189, dt.date(2022, 1, 1), 1096


def fill(db: Database, profile: Profile) -> None:
    """Each hospital sees its own region and a little of the next, and is silent on one day in twenty."""
    rng, regions, ages = np.random.default_rng(1), list(profile.regions), list(profile.age_groups)
    day, hospital, away, age = np.indices((DAYS, HOSPITALS, 2, len(ages))).reshape(4, -1)
    visits = rng.poisson(np.where(away, 0.5, 12.5)) * (rng.random((DAYS, HOSPITALS)) > 0.05)[day, hospital]
    cells = pd.DataFrame(
        {
            "date": np.datetime64(FIRST) + day,
            "hospital_id": pd.Categorical.from_codes(hospital, [f"H{number}" for number in range(HOSPITALS)]),
            "region": pd.Categorical.from_codes((hospital + away) % len(regions), regions),
            "age_group": pd.Categorical.from_codes(age, ages),
        }
    ).assign(county="unknown", sex="unknown")
    db.insert("core_visit_cells", cells.assign(visits=visits, coded_visits=visits)[visits > 0])
    for syndrome, share in zip(profile.active_syndromes, np.geomspace(0.003, 0.2, 8), strict=True):
        counts = rng.binomial(visits, share)
        db.insert("core_syndrome_codes", [{"syndrome": syndrome, "code": syndrome}])
        db.insert("core_syndrome_cells", cells.assign(syndrome=syndrome, count=counts)[counts > 0])
    for by_age in (False, True):
        breakdown = {"by_age": by_age, "by_county": False, "by_hospital": False, "by_sex": False}
        db.insert_result("out_counts", "counts", first=FIRST, last=dt.date.max, **breakdown)


def main() -> None:
    profile = load_profile("taiwan")
    with tempfile.TemporaryDirectory() as folder:
        db = Database(Path(folder) / "warehouse.duckdb")
        fill(db, profile)
        for name, days in (("backfill", DAYS - 2), ("morning", DAYS - 1)):
            db.run("note_run_dates", first=FIRST, last=FIRST + dt.timedelta(days))
            times = [time.process_time()]
            plan = plan_detection(db, AlertRules(profile), ["adaptive"], KnownOutbreaks.none())
            times.append(time.process_time())
            results = [run_job(job) for job in plan.jobs]
            times.append(time.process_time())
            store_detections(db, plan, results)
            reading, detecting, storing = np.diff([*times, time.process_time()])
            print(
                f"{name}, {plan.series_count} series: read {reading:.1f}, detect {detecting:.1f}, store {storing:.1f} s"
            )
        db.close()


if __name__ == "__main__":
    main()
