"""Every series that is in an alert, as the CSV file that the managers' mail carries."""

import csv
from io import StringIO

from tocsin.profile import ALL
from tocsin.reports.cluster_words import name_cluster, name_syndrome
from tocsin.reports.masking import Hidden
from tocsin.reports.wording import Words
from tocsin.spreadsheets import as_text
from tocsin.warehouse.situation import Situation

COLUMNS = ("date", "alert", "syndrome", "region", "ages", "status", "first_date", "count", "expected")


def list_alarms(situations: list[Situation], words: Words) -> list[list[str]]:
    """The latest day first. Each day has the series that speak for its alerts, by rank, and then the others."""
    rows = []
    for day in reversed(situations):
        leads, others = [], []
        listed = {
            (alert.region, alert.syndrome) for alert in day.alerts if alert.age_group == ALL and not alert.is_cluster
        }
        for rank, alert in enumerate(day.alerts, 1):
            start, state = [str(day.date), str(rank)], [words(f"mail_table.{alert.stage}"), str(alert.first_date)]
            ages = "" if alert.age_group == ALL else words("mail_table.of_ages", ages=words.age_group(alert.age_group))
            place = words.region(alert.region)
            if alert.is_cluster and alert.clusters:
                period = words.period(alert.clusters[0].first_date, day.date)
                place = words("cluster.in_table", who=name_cluster(day, alert.clusters[0], words), period=period)
            names = [name_syndrome(alert.syndrome, words), place, ages]
            leads.append([*start, *names, *state, *_numbers(alert.count, alert.expected, words)])
            for key in ((region, syndrome) for syndrome in alert.syndromes for region in alert.regions):
                if key not in listed and (series := day.series.get(key)) and series.state == "alert":
                    listed.add(key)
                    names = [words.syndrome(series.syndrome), words.region(series.region), ""]
                    others.append([*start, *names, *state, *_numbers(series.count, series.expected, words)])
        rows += leads + others
    return rows


def write_table(rows: list[list[str]], words: Words) -> str:
    file = StringIO()
    table = [[words(f"mail_table.{column}") for column in COLUMNS], *rows]
    csv.writer(file, lineterminator="\n").writerows(
        # Names are one line without leading space already, so only their first character can start a formula.
        [as_text(cell) for cell in row]
        for row in table
    )
    return file.getvalue()


def _numbers(count: int | None, expected: float | None, words: Words) -> list[str]:
    """A range is written in words, since a spreadsheet would make a date of 5–9."""
    cells = []
    for value in (count, expected):
        if isinstance(value, Hidden) and value.low > 1:
            cells.append(words("format.period", first=str(value.low), last=str(value.high)))
        elif isinstance(value, Hidden):
            cells.append(words.number(value))
        else:
            cells.append("" if value is None else f"{value:.1f}".removesuffix(".0"))
    return cells
