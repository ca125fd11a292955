import datetime as dt

import numpy as np
import pandas as pd
import pytest

import tocsin
from tests.detectors.test_registry import install  # noqa: F401
from tests.pipeline import Pipeline
from tocsin.detectors import Method, parse_method
from tocsin.errors import UsageError
from tocsin.library_versions import library_versions, run_alike
from tocsin.settings import DEFAULT_METHODS
from tocsin.workspace import Workspace

HEADER = "date,region,syndrome,count"
DATES = [dt.date(2023, 1, 1) + dt.timedelta(number) for number in range(450)]
COUNTS = np.random.default_rng(4).poisson([[30], [8]], (2, len(DATES)))


def rows(first, last, extra=None):
    """The feed of two regions for some days. The second region starts late and has a gap."""
    return [
        f"{DATES[number]},{region},ili_rods,{series[number] + (extra or {}).get((region, number), 0)}"
        for number in range(first, last + 1)
        for region, series in zip(("taipei", "east"), COUNTS, strict=True)
        if region == "taipei" or (number > 10 and not 200 <= number < 210)
    ]


def test_day_by_day_all_at_once_and_the_detect_function_agree(tmp_path):
    daily, whole = (Pipeline(tmp_path / name, methods=None) for name in ("daily", "whole"))
    late = {("taipei", 430): 25}
    for name, lines, last in [("1", rows(0, 440), 440), ("2", rows(441, 441), 441), ("3", rows(430, 449, late), 449)]:
        daily.deliver(name, HEADER, *lines)
        daily.run(DATES[last])
    whole.deliver("all", HEADER, *rows(0, 449, late))
    whole.run(DATES[449])

    stored = whole.table("detections")
    pd.testing.assert_frame_equal(daily.table("detections"), stored, check_exact=True)
    pd.testing.assert_frame_equal(daily.table("alerts"), whole.table("alerts"))
    assert set(stored["method"]) >= {parse_method(label).label for label in DEFAULT_METHODS}
    # East comes and goes, which a joint method learns from the warehouse and not from the export.
    for label, results in stored[stored["method"] != "adaptive"].groupby("method"):
        method = parse_method(label)
        direct = tocsin.detect(whole.table("counts"), method.name, **method.settings.model_dump())
        assert results["score"].notna().any()
        for column in ("expected", "upper", "score", "alarm"):
            np.testing.assert_allclose(direct[column].astype(float), results[column].astype(float), rtol=1e-9)


def test_a_run_starts_from_the_earliest_day_that_changed(pipeline):
    pipeline.deliver("1", HEADER, *rows(0, 100))
    pipeline.run(DATES[99])
    assert [job.name for job in pipeline.plan.jobs][-3:] == ["all × ili_rods", "east × ili_rods", "taipei × ili_rods"]
    pipeline.run(DATES[99])
    assert pipeline.plan.jobs == []
    pipeline.run(DATES[100])
    assert {job.start for job in pipeline.plan.jobs} == {100}
    pipeline.deliver("2", HEADER, *rows(90, 90))
    pipeline.run(DATES[100])
    assert {job.start for job in pipeline.plan.jobs} == {90}
    pipeline.set("detect", 'methods = ["ears_c2"]')
    pipeline.run(DATES[100])
    assert {job.start for job in pipeline.plan.jobs} == {0}
    assert "ears_c1" not in set(pipeline.table("detections")["method"])


def test_alerts_are_new_then_ongoing_also_across_a_gap(pipeline):
    extra = {("east", number): 60 * 2 ** (number - 100) for number in (100, 101, 103)}
    pipeline.deliver("1", HEADER, *rows(0, 101, extra), *rows(103, 103, extra))
    situation = pipeline.run(DATES[103])
    alerts = pipeline.table("alerts").query("region == 'east' and date >= @DATES[100]")
    assert alerts["status"].tolist() == ["new", "ongoing", "ongoing"]
    assert [alert.first_date for alert in situation.alerts if alert.region == "east"] == [DATES[100]]


def test_later_days_in_the_warehouse_change_nothing_earlier(pipeline):
    pipeline.deliver("1", HEADER, *rows(0, 100))
    before = pipeline.run(DATES[100])
    pipeline.deliver("2", HEADER, *rows(101, 150, {("east", 101): 500}))
    pipeline.run(DATES[150])
    assert pipeline.run(DATES[100]) == before


@pytest.mark.parametrize(("today", "alerts"), [(0, 0), (2, 0), (12, 1)])
def test_a_few_visits_after_zeros_make_no_alert(pipeline, today, alerts):
    pipeline.deliver("1", HEADER, *(f"{date},east,hfmd,0" for date in DATES[:60]), f"{DATES[60]},east,hfmd,{today}")
    assert len(pipeline.run(DATES[60]).alerts) == alerts


@pytest.mark.parametrize("most_jobs", [200, 1])
def test_a_detector_that_raises_costs_one_series_and_is_tried_again(pipeline, monkeypatch, most_jobs):
    monkeypatch.setattr("tocsin.warehouse.detection.MOST_JOBS", most_jobs)
    monkeypatch.setattr("tocsin.warehouse.detection._BATCHES", 1)
    assess = Method.assess
    rules = [f"{region},ili_rods,cusum" for region in ("all", "east", "taipei")]
    (pipeline.root / "alert_rules.csv").write_text("\n".join(["region,syndrome,method", *rules]))
    pipeline.deliver("1", HEADER, *rows(0, 100))
    with monkeypatch.context() as patch:
        patch.setattr(
            Method,
            "assess",
            lambda self, panel, start: 1 / 0 if np.isnan(panel.counts).any() else assess(self, panel, start),
        )
        situation = pipeline.run(DATES[100])
    assert len(pipeline.plan.jobs) == min(3, most_jobs)
    assert [entry.reason for entry in situation.series.values()] == [None, "detector_error", None]
    assert len(pipeline.warnings) == 2
    assert pipeline.run(DATES[100]).unassessed == []


def test_a_known_outbreak_is_shown_but_hides_no_later_one(generic):
    counts = [8, 10, 12, 80, 8, 12, 10, 30]
    generic.deliver("1", HEADER, *(f"{date},Hill,flu,{count}" for date, count in zip(DATES, counts, strict=False)))

    def last_result():
        generic.run(DATES[7])
        return generic.table("detections").query("method == 'ears_c1' and region == 'Hill'").iloc[-1]

    assert last_result()[["upper", "alarm"]].tolist() == [pytest.approx(99.5, abs=0.05), 0]
    (generic.root / "known_outbreaks.csv").write_text(f"start,end,region,syndrome\n{DATES[3]},{DATES[3]},Hill,flu\n")
    assert last_result()[["upper", "alarm"]].tolist() == [pytest.approx(15.4, abs=0.05), 1]
    assert generic.counts("flu", "Hill")[str(DATES[3])] == 80


def test_the_detectors_memory_changes_no_result_also_after_late_data_for_an_old_day(tmp_path):
    daily, whole = (Pipeline(tmp_path / name, methods=["arima"]) for name in ("daily", "whole"))
    late = {("taipei", 40): 25}

    def memory():
        with Workspace(daily.root).opened() as db:
            return {(row.scope, row.digest) for row in db.rows("detector_memory")}

    held = []
    for name, lines, last in [
        ("1", rows(0, 123), 123),
        ("2", rows(124, 124), 124),
        ("3", rows(125, 125), 125),  # a new checkpoint is due
        ("4", rows(40, 40, late) + rows(126, 126), 126),
        ("5", rows(127, 127), 127),
    ]:
        daily.deliver(name, HEADER, *lines)
        daily.run(DATES[last])
        held.append(memory())
    whole.deliver("all", HEADER, *rows(0, 127, late))
    whole.run(DATES[127])

    pd.testing.assert_frame_equal(daily.table("detections"), whole.table("detections"), check_exact=True)
    # One fit for each of three series, and one checkpoint.
    assert [len(held[run]) for run in (1, 2, 4)] == [4, 4, 4]
    assert held[1] < held[0]
    assert [scope for scope, _ in held[2] - held[1]] == ["all regions and syndromes"]
    assert [len(job.memory) for job in daily.plan.jobs if job.scope != "series"] == [1]


def test_after_each_kind_of_change_the_results_are_those_of_a_fresh_start(tmp_path):
    pipeline = Pipeline(tmp_path / "workspace", methods=["arima d=0 p=1 q=0"])
    pipeline.deliver("first", HEADER, *rows(0, 99))
    pipeline.run(DATES[99])

    def write(name, *lines):
        (pipeline.root / name).write_text("\n".join([*lines, ""]))

    def load_without_detecting():
        pipeline.deliver("killed", HEADER, *rows(50, 50, {("east", 50): 9}))
        pipeline.load(DATES[99])

    changes = [
        lambda: pipeline.deliver("recent", HEADER, *rows(95, 95, {("east", 95): 9})),
        lambda: pipeline.deliver("new", HEADER, *(f"{date},south,ili_rods,7" for date in DATES[90:102])),
        load_without_detecting,
        lambda: write("known_outbreaks.csv", "start,end,region,syndrome", f"{DATES[60]},{DATES[64]},east,ili_rods"),
        lambda: write("alert_rules.csv", "region,syndrome,method", "east,ili_rods,adaptive borrow=false"),
    ]
    for last, change in enumerate(changes, 100):
        change()
        pipeline.deliver(str(last), HEADER, *rows(last, last))
        pipeline.run(DATES[last])
        with Workspace(pipeline.root).opened() as db:
            resumed = db.frame("export_detections")
            db.execute("UPDATE core_state SET methods = ''")
        pipeline.run(DATES[last])
        assert not any(job.start or job.memory for job in pipeline.plan.jobs)
        pd.testing.assert_frame_equal(resumed, pipeline.table("detections"), check_exact=True)


def test_a_library_upgrade_keeps_no_result_and_no_fit(tmp_path, monkeypatch):
    pipeline = Pipeline(tmp_path / "workspace", methods=["arima d=0 p=1 q=0"])
    pipeline.deliver("1", HEADER, *rows(0, 60))
    pipeline.run(DATES[60])
    monkeypatch.setitem(library_versions(), "statsmodels", "99")
    pipeline.run(DATES[60])
    assert {(job.start, len(job.memory)) for job in pipeline.plan.jobs} == {(0, 0)}


def test_a_plug_ins_upgrade_keeps_no_result(tmp_path, install):  # noqa: F811
    install("ratio = my_detectors:RATIO")
    pipeline = Pipeline(tmp_path / "workspace", methods=["ratio threshold=3"])
    pipeline.deliver("1", HEADER, *rows(0, 20))
    metadata, starts = tmp_path / "my_detectors-1.0.dist-info" / "METADATA", []
    for version in ("1.0", "1.0", "1.1"):
        metadata.write_text(f"Metadata-Version: 2.1\nName: my-detectors\nVersion: {version}\n")
        pipeline.run(DATES[20])
        starts.append({job.start for job in pipeline.plan.jobs})
    assert starts == [{0}, set(), {0}]


def test_a_worker_must_have_the_runs_version_of_a_plug_in_that_both_have(tmp_path, install):  # noqa: F811
    install("ratio = my_detectors:RATIO")
    metadata = tmp_path / "my_detectors-1.0.dist-info" / "METADATA"
    metadata.write_text("Metadata-Version: 2.1\nName: my-detectors\nVersion: 1.0\n")
    for plug_ins in ({}, {"my-detectors": "1.0", "others": "3"}):
        assert run_alike(library_versions() | plug_ins, int) == 0
    with pytest.raises(UsageError, match=r"a worker has my-detectors 1\.0, and this run has 1\.1"):
        run_alike(library_versions() | {"my-detectors": "1.1"}, int)
