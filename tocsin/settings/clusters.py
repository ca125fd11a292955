"""The section [clusters]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from tocsin.settings.section import Section, as_list


class ClusterSettings(Section):
    methods: Annotated[list[Literal["scan", "wsare"]], BeforeValidator(as_list)] = ["scan", "wsare"]  # noqa: RUF012
    scan_by: Literal["county", "hospital"] = "county"
