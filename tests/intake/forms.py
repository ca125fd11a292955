"""Writes a table of text in each form that a hospital might send, and reads it back."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import tempfile
import zipfile
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import xlwt

from tocsin.intake.feeds import FeedReader
from tocsin.intake.options import IntakeOptions
from tocsin.profile import load_profile

TAIWAN = load_profile("taiwan")
TODAY = dt.date(2024, 6, 1)


def read(data, file="", **options):
    reader = FeedReader(TAIWAN, IntakeOptions(**options), TODAY)
    return reader.read(data if isinstance(data, bytes) else data.encode(), file)


def cells(feed, without=("line",)):
    return {name: column.astype(str).tolist() for name, column in feed.rows.items() if name not in without}


def rules(feed):
    return [(fault.rule, fault.line) for fault in feed.faults]


def typed(cell):
    """What a spreadsheet makes of what is typed into it."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return dt.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"\d+(\.\d+)?", cell) else cell or None


def as_csv(rows, separator=",", encoding="utf-8", **style):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **style).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows=None, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    if change:
        change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_xls(rows):
    book, day_style = xlwt.Workbook(encoding="utf-8"), xlwt.easyxf(num_format_str="D-MMM-YY")
    sheet = book.add_sheet("Sheet1")
    for line, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(line, position, cell, *[day_style] * isinstance(cell, dt.date))
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_parquet(rows, select="*"):
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
        connection.register("frame", pd.DataFrame(rows[1:], columns=rows[0], dtype=object))
        connection.sql(f"SELECT {select} FROM frame").write_parquet(f"{folder}/file")
        return Path(folder, "file").read_bytes()


def as_json_lines(rows):
    records = ({name: cell for name, cell in zip(rows[0], row, strict=True) if cell} for row in rows[1:])
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def as_zip(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def as_gzip(data):
    return gzip.compress(data, mtime=0)


def message(visit_id="V1", arrived="202403010830", *segments, event="A04", at=None, hospital="A", sex="", county=""):
    return "\r".join(
        [
            f"MSH|^~\\&||Name^{hospital}^NPI|||{at or arrived}||ADT^{event}|1|P|2.5.1",
            f"EVN||{at or arrived}",
            f"PID|1|||||||{sex}|||^^^^^^^^{county}",
            f"PV1|1|E{'|' * 17}{visit_id}^^^^VN{'|' * 25}{arrived}",
            *segments,
            "",
        ]
    )


def as_hl7(rows):
    """Of the columns hospital_id, visit_id, admit_date, sex, age, county, icd_1, icd_2 and chief_complaint."""
    messages = [
        message(
            visit_id,
            day.replace("-", "") + "0830",
            f"OBX|1|NM|21612-7^^LN||{age}|a^year^UCUM",
            f"OBX|2|TX|8661-1^^LN||{complaint.replace('|', chr(92) + 'F' + chr(92))}",
            *(f"DG1|1||{code.replace('.', '')}" for code in codes if code),
            hospital=hospital,
            sex=sex,
            county=county,
        )
        for hospital, visit_id, day, sex, age, county, *codes, complaint in rows[1:]
    ]
    return f"FHS|^~\\&\rBHS|^~\\&\r{''.join(messages)}BTS|{len(messages)}\rFTS|1\r".encode()
