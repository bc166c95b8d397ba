"""The calibration file. fieldkit writes it, and only ever adds to it."""

import datetime
import json
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from fieldkit.formats import schema as s
from fieldkit.formats.text import read_text, replacing
from fieldkit.model.rig import Calibration

FORMAT = 1
_HEAD = f"# Written by `fieldkit calibrate`. True = gain x read + offset, in SI units.\nformat = {FORMAT}\n"
# An entry's inputs are noted in a comment, since earlier releases refuse a file with a key that they do not know.
_HEADING = re.compile(r"^\[\[calibrations\]\](?:  # wired to (0x[0-9a-fx/ ]*[0-9]))?", re.MULTILINE)


class _Top(s.StrictTable):
    calibrations: Annotated[list[dict[str, Any]], Field(default_factory=list)]


class _Entry(s.StrictTable):
    serial: s.Name
    method: Literal["zero", "equalise", "points", "volume"]
    date: datetime.date
    reference: str
    rating: tuple[float, ...]
    gain: Annotated[float, Field(gt=0.5, lt=2)]
    offset: float
    points: tuple[tuple[float, float], ...]
    residuals: tuple[float, ...]
    error: Annotated[float, Field(ge=0)]


def load_calibrations(path: Path | None) -> list[Calibration]:
    """Returns the file's calibrations in the order in which they were added. With no file there are none."""
    if path is None or not path.exists():
        return []
    text = read_text(path, [])
    document = s.Document(path, text, FORMAT)
    top = document.table(_Top, document.data, "")
    calibrations = []
    if top is not None:
        wirings = _HEADING.findall(text)
        if len(wirings) != len(top.calibrations):  # The file has been laid out in some other way.
            wirings = [""] * len(top.calibrations)
        for number, (data, wired_to) in enumerate(zip(top.calibrations, wirings, strict=True), 1):
            entry = document.table(_Entry, data, f"calibrations[{number}]")
            if entry is not None:
                calibrations.append(Calibration(**dict(entry), wired_to=wired_to))
    document.raise_problems()
    return calibrations


def add_calibration(path: Path, calibration: Calibration) -> list[Calibration]:
    """Adds a calibration at the end of the file, and returns all that the file then holds."""
    earlier = load_calibrations(path)
    earlier_text = read_text(path, []).rstrip() + "\n" if path.exists() else _HEAD
    with replacing(path, force=True) as stream:
        note = f"  # wired to {calibration.wired_to}" if calibration.wired_to else ""
        stream.write(f"{earlier_text}\n[[calibrations]]{note}\n")
        for key in _Entry.model_fields:
            stream.write(f"{key} = {_toml_value(getattr(calibration, key))}\n")
    return [*earlier, calibration]


def _toml_value(value: object) -> str:
    if isinstance(value, datetime.date):
        return str(value)
    # JSON's texts, numbers and lists are TOML too, except that JSON leaves this one control character unescaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
