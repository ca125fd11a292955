"""What a user should know of the routes: which days and countries are unknown, and why."""

import numpy as np

from tocsin.importation.routes import Days, Route

_MOST_NAMED = 8


def remark_on(routes: list[Route], days: Days) -> list[str]:
    remarks, without_cases = [], []
    unknown: list[str] = []
    doubted: list[str] = []
    for route in routes:
        name, is_covered = route.country, ~np.isnan(route.imports)
        lacking = is_covered & np.isnan(route.travellers)
        if (lacking == is_covered).all():
            (unknown if is_covered.any() else doubted).append(name)
            continue
        if lacking.any():
            remarks.append(
                f"{name}: days that the travel table lacks are unknown: {lacking.sum():,}, between {days[lacking][0]} "
                f"and {days[lacking][-1]}. Cases on them are left out: {route.imports[lacking].sum():,.0f}."
            )
        if idle := route.imports[is_covered & (route.travellers == 0)].sum():
            remarks.append(
                f"{name}: cases on days without travellers: {idle:,.0f}. They are set against the travellers of the "
                "days around them; where those are too few, the prevalence is unknown."
            )
        if np.nansum(route.imports[~lacking]) > np.nansum(route.travellers[is_covered]):
            remarks.append(f"{name}: there are more cases than travellers. Give travellers in people, not thousands.")
        if not np.nansum(route.imports):
            without_cases.append(name)
    if unknown:
        remarks.append(
            f"Unknown, since the travel table has nothing for the period of the cases: {list_some(unknown)}."
        )
    if doubted:
        remarks.append(f"Unknown, since the cases that are left out may be theirs: {list_some(doubted)}.")
    if without_cases:
        remarks.append(f"No imported case is listed from {list_some(without_cases)}. The estimate is 0; see its band.")
    return remarks


def list_some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED))
