"""HL7 v2 ADT messages, singly or in a batch, as the rows of a visit feed. A row's line is that of its MSH segment."""

import io
import re
from collections.abc import Iterator

import hl7

from tocsin.intake.columns import HeaderTest, find_header
from tocsin.intake.faults import Fault
from tocsin.intake.table import Table, TableBuilder

_HEADER = [
    *("hospital_id", "visit_id", "admit_date", "updated_at", "sex", "birth_date", "age", "county"),
    *("chief_complaint", "temperature", "icd9", "icd10", "icd"),
]
_EVENTS = ("A01", "A03", "A04", "A08")
_READ_SEGMENTS = ("MSH", "EVN", "PID", "PV1", "PV2", "OBX", "DG1")
_ENVELOPE = ("FHS", "BHS", "BTS", "FTS")
_SEGMENT = re.compile(r"[A-Z][A-Z0-9]{2}(?:[^\w\s]|$)")
# With ! for the message's escape mark: a sequence that stands for text, or else the mark alone.
_ESCAPES = r"(!(?:[FSTREHN]|X(?:[0-9A-F]{2})+|\.br)!)|!"
_TO_THE_HOUR = re.compile(r"^(\d{10})(?=$|[+-])")
_DAY_WITH_ZONE = re.compile(r"^(\d{8})[+-]\d{4}$")
# LOINC's codes for what OBX segments report.
_AGE, _COMPLAINT, _TEMPERATURES = "21612-7", "8661-1", ("8310-5", "11289-6")
_AGE_UNITS = {"a": "years", "": "years"}
_SCALES = {"cel": "C", "[degf]": "F"}


def read_messages(text: bytes, lacks: HeaderTest) -> Table:
    builder = TableBuilder(find_header([(1, _HEADER)], lacks)[1], 1)
    faults: list[Fault] = []
    refused: list[Fault] = []
    for line, segments in _split_messages(text, faults):
        try:
            message = _Message(segments)
            if message.is_wanted:
                builder.add_rows([line], [message.row()])
            else:
                refused.append(Fault("message_unsupported", line))
        except (hl7.HL7Exception, AssertionError, LookupError, ValueError):
            refused.append(Fault("message_broken", line))
    return builder.build(faults, refused)


def _split_messages(text: bytes, faults: list[Fault]) -> Iterator[tuple[int, list[str]]]:
    """Each message's first line and segments. A batch that holds fewer than its trailer says is a fault."""
    start, in_batch, open_batch = 0, 0, None
    segments: list[str] = []
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), 1):
        segment = line.strip("\ufeff\x0b\x1c \t\n")
        if segment.startswith(("MSH", *_ENVELOPE)) and segments:
            yield start, segments
            segments = []
        if segment.startswith("BHS"):
            in_batch, open_batch = 0, number
        elif segment.startswith("BTS"):
            stated = re.match(r"BTS.(\d{1,9})", segment)
            faults += [Fault("batch_incomplete", number)] if stated and int(stated[1]) != in_batch else []
            in_batch, open_batch = 0, None
        elif segment and not segment.startswith(_ENVELOPE):
            if not segments:
                start, in_batch = number, in_batch + 1
            if _SEGMENT.match(segment) or not segments:
                segments.append(segment)
            else:  # A line break inside a field.
                segments[-1] += " " + segment
    if segments:
        yield start, segments
    if open_batch:
        faults.append(Fault("batch_incomplete", open_batch))


class _Message:
    """Raises LookupError or ValueError if the segments are not one whole message."""

    def __init__(self, segments: list[str]) -> None:
        if not segments[0].startswith("MSH"):
            raise ValueError("no header")
        # The library drops and logs the text after a stray escape mark, so make such a mark literal.
        mark = segments[0][6]
        escapes = re.compile(_ESCAPES.replace("!", re.escape(mark)))
        text = "\r".join(segment for segment in segments if segment.startswith(_READ_SEGMENTS))
        self._message = hl7.parse(text[:8] + escapes.sub(lambda found: found[1] or f"{mark}E{mark}", text[8:]))
        self._segments: dict[str, list[hl7.Segment]] = {}
        for segment in self._message:
            self._segments.setdefault(str(segment[0]), []).append(segment)

    @property
    def is_wanted(self) -> bool:
        """A visit's event, and not one sent for training or debugging."""
        event = self._first("MSH", 9, 2) or self._first("EVN", 1)
        return self._first("MSH", 9) == "ADT" and event in _EVENTS and self._first("MSH", 11) not in ("T", "D")

    def row(self) -> list[str]:
        if len(self._segments["PV1"]) > 1:
            raise ValueError("two messages have run together")
        facilities = (self._first(name, field, part) for name, field in (("EVN", 7), ("MSH", 4)) for part in (2, 1))
        return [
            next(filter(None, facilities), ""),
            self._first("PV1", 19),
            _moment(self._first("PV1", 44)),
            _moment(self._first("EVN", 2) or self._first("MSH", 7)),
            self._first("PID", 8),
            self._first("PID", 7)[:8],
            self._age(),
            self._first("PID", 11, 9),
            self._complaint(),
            self._temperature(),
            *self._diagnoses(),
        ]

    def _age(self) -> str:
        for segment in self._observations(_AGE):
            if number := self._get(segment, 5):
                unit = self._get(segment, 6)
                return f"{number} {_AGE_UNITS.get(unit, unit)}"
        return ""

    def _complaint(self) -> str:
        """The patient's words, else the reason for admission. A coded value has its text in component 9 or 2."""
        texts = [
            self._get(segment, 5, 9, repeat) or self._get(segment, 5, 2, repeat) or self._get(segment, 5, 1, repeat)
            for segment in self._observations(_COMPLAINT)
            for repeat in range(1, len(segment[5]) + 1 if len(segment) > 5 else 1)
        ]
        return "; ".join(filter(None, texts)) or self._first("PV2", 3, 2)

    def _temperature(self) -> str:
        for segment in self._observations(*_TEMPERATURES):
            if number := self._get(segment, 5):
                return number + _SCALES.get(self._get(segment, 6).lower(), "")
        return ""

    def _diagnoses(self) -> list[str]:
        """The codes that are said to be ICD-9, those said to be ICD-10, and the rest."""
        codes: list[list[str]] = [[], [], []]
        for segment in self._segments.get("DG1", []):
            system = (self._get(segment, 3, 3) or self._get(segment, 2)).upper()
            revision = re.match(r"I(?:CD)?-?(?:(9)|10)", system)
            codes[2 if not revision else 0 if revision[1] else 1].append(self._get(segment, 3))
        return [" ".join(each) for each in codes]

    def _observations(self, *codes: str) -> list[hl7.Segment]:
        return [segment for segment in self._segments.get("OBX", []) if self._get(segment, 3) in codes]

    def _first(self, name: str, field: int, component: int = 1) -> str:
        return self._get(self._segments[name][0], field, component) if name in self._segments else ""

    def _get(self, segment: hl7.Segment, field: int, component: int = 1, repeat: int = 1) -> str:
        try:
            value = str(segment.extract_field(1, field, repeat, component, 1))
        except IndexError:
            return ""
        return "" if value == '""' else value.replace("\0", "").strip()


def _moment(text: str) -> str:
    """HL7 lets a time stop at the hour, and a day have a zone."""
    return _DAY_WITH_ZONE.sub(r"\1", _TO_THE_HOUR.sub(r"\g<1>00", text))
