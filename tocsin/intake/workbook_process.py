"""A program that reads a workbook on standard input, and prints a line of JSON for each sheet and then each row.

It runs apart from Tocsin and imports none of it. A small file can ask for gigabytes, and when native code finds no
memory or panics, it takes its process with it: here that costs one file, and not the run.
"""

import datetime as dt
import io
import json
import sys
from contextlib import suppress

TOO_LARGE = 3

_MEMORY_BYTES = 2 << 30


def _as_text(cell: object) -> str:
    """What was typed, as far as the cell still shows it. A spreadsheet keeps 15 digits of a number."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, int) and abs(cell) >= 10**15:
        return f"{cell:.14e}"
    return cell.isoformat() if isinstance(cell, dt.date | dt.time) else str(cell)


def _print_sheets(most_cells: int) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end is None:
            continue
        most_cells -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if most_cells < 0:
            sys.exit(TOO_LARGE)
        rows = sheet.to_python(skip_empty_area=False)
        # A cell that is merged downwards holds for each of its rows.
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            for row in rows[top + 1 : bottom + 1] if left == right < len(rows[0]) else ():
                row[left] = rows[top][left]
        print(json.dumps([about.name, about.visible == SheetVisibleEnum.Visible, len(rows)]))
        for row in rows:
            print(json.dumps(list(map(_as_text, row))))


if __name__ == "__main__":
    with suppress(ImportError, ValueError, OSError):  # Not every system has these limits.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    _print_sheets(int(sys.argv[1]))
