"""An installed detector that raises."""

import duckdb
import pytest

from tests.faults.mornings import DAY

pytestmark = pytest.mark.prefect

PLUG_IN = """
import os
import numpy as np
from tocsin.detectors import Detector, Threshold, ThresholdSettings, Verdict

class Settings(ThresholdSettings):
    threshold: Threshold = 2.0

def detect(history, settings):
    if np.nanmax(history.counts) > 40:
        exec(os.getenv("FAILURE", ""))
    expected = np.full(history.values.shape, 20.0)
    return Verdict(expected, upper=settings.threshold * expected, score=history.counts / expected)

BRITTLE = Detector("brittle", "Fails on a large count", Settings, detect, lambda settings, step: 1)
"""


def install(folder):
    about = folder / "brittle-1.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: brittle\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[tocsin.detectors]\nbrittle = brittle:BRITTLE\n")
    (folder / "brittle.py").write_text(PLUG_IN)
    return str(folder)


def test_its_series_are_not_assessed_the_rest_go_on_and_a_rerun_tries_again(morning, mail_server, tmp_path):
    packages = install(tmp_path / "packages")
    profile = morning.root / "profiles" / "small" / "profile.toml"
    rules = profile.read_text().replace('alert = "adaptive"', 'alert = "brittle"')
    profile.write_text(rules + '[syndromes.headache]\nnames = { en = "Headache" }\nicd10 = ["R51*"]\n')
    morning.deliver("H3-again.csv", "hospital_id,admit_date,icd_1", *[f"H3,{DAY},R51"] * 12)

    # A call to exit also fails the evaluation, which is a side step.
    for failure, code in (("1 / 0", 0), ("raise SystemExit(0)", 1)):
        ending = morning.start(PYTHONPATH=packages, FAILURE=failure).end()
        assert (ending.code, "Warning: " in ending.said, "brittle" in ending.said) == (code, True, True), ending.said
        assert "series not assessed 2" in ending.said
        assert results(morning) == {"flu": (None, "detector_error"), "headache": (False, None)}
    told = report(mail_server)
    assert "not assessed" in told["Subject"]
    for text in (told.get_body("plain").get_content(), (morning.root / f"published/{DAY}/index.html").read_text()):
        assert "the calculation failed" in text

    assert morning.start(PYTHONPATH=packages).end().code == 0
    assert results(morning) == {"flu": (True, None), "headache": (False, None)}
    assert "1 new alert" in report(mail_server)["Subject"]


def results(morning):
    query = "SELECT syndrome, has_alarm, reason FROM out_detections WHERE method LIKE 'brittle%' AND date = ?"
    with duckdb.connect(morning.root / "warehouse.duckdb", read_only=True) as db:
        rows = set(db.execute(query, [DAY]).fetchall())
    assert len(rows) == 2
    return {syndrome: (has_alarm, reason) for syndrome, has_alarm, reason in rows}


def report(server):
    return [message for to, message in server.received if to == ["managers@example.org"]][-1]
