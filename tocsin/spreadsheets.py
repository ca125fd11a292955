"""Keeps text from running as a formula when a CSV file is opened in a spreadsheet."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: str) -> str:
    # A bare carriage return is not quoted in CSV, and would start a row of its own.
    return ("'" if cell.lstrip(" ").startswith(FORMULA_STARTS) else "") + cell.replace("\r", "\n")
