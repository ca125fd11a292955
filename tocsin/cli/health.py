"""`tocsin status` and `tocsin doctor`."""

from cyclopts import App


def add_commands(app: App) -> None:
    pass
