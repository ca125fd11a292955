"""Insurance claims. Of a claim's diagnoses, only whether one is the disease's is kept."""

import re

import numpy as np
import pandas as pd

from tocsin.burden.context import Context
from tocsin.burden.sheets import Flags, Sheet, Source
from tocsin.errors import InputError
from tocsin.intake.codes import code_key, code_reader, read_version
from tocsin.intake.values import read_text, tidy
from tocsin.profile import fold

_NEEDS = "national_id, care, start, end and icd_1"
_SHORT_NUMBER = re.compile(r"(\d\d?)(?:\.0)?", re.ASCII)


def open_claims(source: Source, context: Context) -> Sheet:
    return Sheet(source, context, "claims", ["care"], _NEEDS)


def read_claims(sheet: Sheet) -> pd.DataFrame:
    """`pseudonym`, `key_id`, `inpatient`, `start`, `end` and `coded`, indexed by line."""
    context = sheet.context
    sheet.require("care", "start")
    pseudonyms, key_id = sheet.pseudonyms()
    sheet.doubt(pd.isna(pseudonyms), "the id is missing, so the claim belongs to no case.")
    care = sheet["care"].map(lambda cell: context.inpatient_words.get(fold(cell), np.nan), float)
    sheet.refuse(np.isnan(care), "the care is unknown. Write inpatient or outpatient.")
    coded = _read_coded(sheet) if "coded" in sheet else _match_codes(sheet)
    start, end, longest = sheet.dates("start", "end"), sheet.dates("end", "start"), context.linkage.plausible_days
    sheet.need("start")
    sheet.need("end", coded & (care == 1))
    sheet.refuse(end < start, "the end is before the start, so the duration is negative. Correct it.")
    sheet.doubt(coded & (end - start > np.timedelta64(longest, "D")), f"the claim lasts more than {longest} days.")
    claims = sheet.settle(
        {
            "pseudonym": pd.array(pseudonyms, "str"),
            "key_id": key_id,
            "inpatient": care == 1,
            "start": start,
            "end": np.where(np.isnat(end), start, end),
            "coded": coded,
        }
    )
    if not claims["coded"].any():
        context.note("no_codes", f"No claim in {sheet.name} has a code of {context.disease.name}. Check its diagnoses.")
    return claims


def _read_coded(sheet: Sheet) -> Flags:
    name = sheet.context.disease.name
    if {fold(cell) for cell in sheet["disease"].values} != {fold(name)}:
        raise InputError(f"{sheet.name} was not pseudonymised for {name}. Give both sides the same --disease.")
    sheet.need("coded")
    return sheet.flags("coded")


def _match_codes(sheet: Sheet) -> Flags:
    linkage, columns = sheet.context.linkage, sheet.header.code_columns()
    if not columns:
        raise InputError(f"{sheet.name} has no column of diagnoses. It needs {_NEEDS}.")
    keys = [code_key(9, code) for code in linkage.icd9] + [code_key(10, code) for code in linkage.icd10]
    wanted = re.compile("|".join(rf"\b{key[:-1]}" if key.endswith("*") else rf"\b{key} " for key in keys))
    stated = sheet["icd_version"].map(read_version, int)
    coded, is_malformed, is_shortened, may_be_coded = np.zeros((4, len(stated)), bool)
    for position, named in columns.items():
        column, version = sheet.table.column(position), np.where(stated > 0, stated, named)
        # As a number, 061 is 61. Nothing else is written so.
        short = [_SHORT_NUMBER.fullmatch(tidy(cell)) for cell in column.values]
        cells = [match[1].zfill(3) if match else cell for match, cell in zip(short, column.values, strict=True)]
        is_shortened |= column.spread(short, bool)
        for each in (9, 10):
            matches = column.spread([wanted.search(code_reader(each)(cell)[0]) for cell in cells], bool)
            coded |= matches & np.isin(version, (0, each))
        is_malformed |= column.spread(["code_malformed" in code_reader(9)(cell)[1] for cell in cells], bool)
        may_be_coded |= column.spread([wanted.search(f"9:0{read_text(cell)} ") for cell in cells], bool)
    sheet.doubt(is_malformed & ~coded, "a diagnosis cannot be read, and counts as another disease's.")
    problem = "the file's codes have lost their first zeros, and this one may have been the disease's."
    sheet.doubt(may_be_coded & ~coded & is_shortened.any(), problem)
    return coded
