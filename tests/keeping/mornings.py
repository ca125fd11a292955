"""Runs that end with the step `keep`, and what a rebuild or a purge must leave as it was."""

import datetime as dt
import io
import zipfile
from unittest import mock

import duckdb
import openpyxl

from tests.command import tocsin
from tests.pipeline import NOW, day
from tocsin.tasks.keep import keep
from tocsin.warehouse.exports import export_counts
from tocsin.workspace import Workspace

HEADER = "hospital_id,admit_date,visit_id,age,county,icd_1,chief_complaint"
FLU = "487.1"


def visit(hospital, date, number, code=FLU, complaint="", county="臺北市"):
    return f"{hospital},{date},{number},30,{county},{code},{complaint}"


def finish(pipeline, date, now=NOW):
    """Returns the warnings."""
    space = Workspace(pipeline.root)
    with space.locked(), space.opened(), mock.patch("tocsin.tasks.keep.log") as log:
        keep.fn(space, day(date), now)
    return [call.args[0] for call in log.warning.call_args_list]


def run(pipeline, date, now=NOW):
    pipeline.load(date)
    finish(pipeline, date, now)


def in_taipei(moment):
    return dt.datetime.fromisoformat(f"{moment}+08:00")


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        for name, lines in members.items():
            file.writestr(zipfile.ZipInfo(f"{name}.csv"), "\n".join([*lines, ""]))
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line.split(","))
    book.save(data)
    return data.getvalue()


def snapshot(pipeline, tables=("deliveries", "feeds", "findings")):
    with Workspace(pipeline.root).opened(read_only=True) as db:
        found = {name: db.frame(f"export_{name}").to_csv() for name in tables}
        for by in ([], ["age", "county", "hospital", "sex"]):
            found[f"counts {by}"] = export_counts(db, by).to_csv()
    return found


def rebuild(pipeline, *options, lose=True):
    if lose:
        (pipeline.root / "warehouse.duckdb").unlink(missing_ok=True)
    return tocsin("rebuild", "-w", pipeline.root, *options)


def flu_as_of(pipeline, morning):
    rows = tocsin("export", "counts", "--as-of", morning, "-w", pipeline.root).table
    rows = rows.query("region == 'all' and syndrome == 'ili_rods'")
    return dict(zip(rows["date"], rows["count"], strict=True))


def files_with(pipeline, text):
    """The files that hold `text`, plain or in Parquet's compressed pages."""

    def content(path):
        return (
            str(duckdb.read_parquet(str(path)).fetchall()).encode() if path.suffix == ".parquet" else path.read_bytes()
        )

    files = (path for path in pipeline.root.rglob("*") if path.is_file() and "parquet" not in path.parts)
    return {path.relative_to(pipeline.root).parts[0] for path in files if text.encode() in content(path)}
