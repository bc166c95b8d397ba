"""What every TOML format shares: values with units, strict tables, and errors that give a place and a remedy."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from fieldkit.formats import limits
from fieldkit.formats.toml_text import parse_toml
from fieldkit.model.errors import BadValueError, InputError, Problem, alternatives, suggest
from fieldkit.model.language import tr_later, tr_plural
from fieldkit.model.units import ATMOSPHERE, Quantity, parse, unit_names

_SMALLEST_SIZE = 1e-15
"""A value in SI that is smaller than this, and not zero, is refused. It is our own choice."""
_EXAMPLE_NUMBER = 1.5
_MOST_PROBLEMS = 1000
_MEASURES_REMEMBERED = 1024
"""A large site states the same few lengths and heights over and over."""


class StrictTable(BaseModel):
    """A table of a TOML file, which refuses unknown keys and numbers that are not finite.

    A subclass's name and docstring are published in the file's JSON Schema.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)

    def given(self, *keys: str) -> list[str]:
        """Returns those of `keys` that are written in the file, rather than left to their defaults."""
        written = self.model_fields_set
        return [key for key in keys if key in written]

    def one_of(self, *keys: str) -> str:
        """Returns the one of `keys` that the table has. It is refused if it has none, or several."""
        given = self.given(*keys)
        if not given:
            raise BadValueError(tr_later("it has no {names}", names=alternatives(keys)), tr_later("Add one."))
        if len(given) > 1:
            raise BadValueError(
                tr_later("it has both {one} and {other}", one=given[0], other=given[1]),
                tr_later("Keep one."),
            )
        return given[0]

    def needs(self, reason: str, *keys: str) -> None:
        """Refuses the table unless it has all of `keys`. `reason` names what needs them."""
        missing = [key for key in keys if key not in self.model_fields_set]
        if missing:
            raise BadValueError(
                tr_later("{reason} needs {names}", reason=reason, names=_all_of(missing)),
                tr_later("Add what is missing."),
            )

    def refuses(self, reason: str, *keys: str) -> None:
        """Refuses the table if it has any of `keys`. `reason` names what rules them out."""
        given = self.given(*keys)
        if given:
            raise BadValueError(
                tr_later("{names} cannot be used with {reason}", names=_all_of(given), reason=reason),
                tr_later("Remove one or the other."),
            )


def _all_of(keys: list[str]) -> str:
    *others, last = keys
    return tr_later("{one} and {other}", one=_all_of(others), other=last) if others else last


def measure(
    quantity: Quantity, least: float, most: float, *, above: bool = False, difference: bool = False, remedy: str = ""
) -> BeforeValidator:
    """Makes a validator that turns text with a unit into SI, from `least` to `most`.

    With `above`, a `least` of zero is itself refused. A `difference` takes no offset from its unit.
    """

    def convert(text: object) -> float:
        if not isinstance(text, str):
            is_number = isinstance(text, int | float) and not isinstance(text, bool)
            number = text if is_number else _EXAMPLE_NUMBER
            raise BadValueError(
                tr_later("it needs a number and a unit"),
                tr_later('Write it like "{number} {unit}".', number=number, unit=unit_names(quantity)[0]),
            )
        return in_si(text)

    @lru_cache(maxsize=_MEASURES_REMEMBERED)
    def in_si(text: str) -> float:
        value = parse(text, quantity, difference=difference)
        if least == 0 and above and value <= 0:
            raise BadValueError(tr_later('"{text}" is impossible', text=text), tr_later("Give a value above zero."))
        if least == 0 and value < 0:
            raise BadValueError(
                tr_later('"{text}" is impossible', text=text), tr_later("Give a value of at least zero.")
            )
        if not least <= value <= most or 0 < abs(value) < _SMALLEST_SIZE:
            raise BadValueError(
                tr_later('"{text}" is impossible here', text=text), remedy or tr_later("Check the number and its unit.")
            )
        return value

    return BeforeValidator(convert, json_schema_input_type=str)


def _name(value: object) -> object:
    """Lets a name that is a whole number be written without quotes."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return value


def _fraction(value: object) -> object:
    """Lets a fraction be written as "80 %" as well as 0.8."""
    if isinstance(value, str):
        return parse(value, Quantity.FRACTION)
    return value


def _rising(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Sorts a curve's points by their first values, which must all differ."""
    first_values = {first for first, _ in points}
    if len(first_values) < len(points):
        raise BadValueError(
            tr_later("two points have the same first value"), tr_later("Remove or correct one of them.")
        )
    return sorted(points)


Rising = AfterValidator(_rising)
Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | int)]
Switch = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**6)]
Number = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Positive = Annotated[float, Field(strict=True, ge=1e-9, le=1e12)]
Speed = Annotated[float, Field(strict=True, ge=0, le=2), BeforeValidator(_fraction, json_schema_input_type=float | str)]

# Values with a unit, in SI. Their ranges are our own choice, and refuse only what no plant could have.
Share = Annotated[float, measure(Quantity.FRACTION, 0, 1)]
Elevation = Annotated[float, measure(Quantity.LENGTH, -1e4, 1e4)]
Length = Annotated[float, measure(Quantity.LENGTH, 0, 1e7)]
Bore = Annotated[float, measure(Quantity.LENGTH, 5e-4, 10, remedy=tr_later("Were metres and millimetres mixed up?"))]
Roughness = Annotated[float, measure(Quantity.LENGTH, 0, 0.1)]
Pressure = Annotated[float, measure(Quantity.PRESSURE, -ATMOSPHERE, 1e8)]
Drop = Annotated[float, measure(Quantity.PRESSURE, 0, 1e8, difference=True)]
Flow = Annotated[float, measure(Quantity.FLOW, 0, 1e3, above=True)]
FlowFromZero = Annotated[float, measure(Quantity.FLOW, 0, 1e3)]
Temperature = Annotated[float, measure(Quantity.TEMPERATURE, 150, 700)]
Volume = Annotated[float, measure(Quantity.VOLUME, 0, 1e7, above=True)]
Duration = Annotated[float, measure(Quantity.TIME, 0, 1e10)]
Velocity = Annotated[float, measure(Quantity.VELOCITY, 0, 100, above=True)]
HazenC = Annotated[float, Field(strict=True, ge=1, le=1000)]

_Table = TypeVar("_Table", bound=StrictTable)


class Document:
    """A TOML file being read. It gathers problems, so that all are reported at once.

    `text` is the file's text, or data that is already parsed.
    """

    def __init__(self, file: Path | str, text: str | dict[str, Any], newest_format: int) -> None:
        self.file = file
        self.problems: list[Problem] = []
        self.data = parse_toml(file, text) if isinstance(text, str) else dict(text)
        elements = sum(len(section) for section in self.data.values() if isinstance(section, dict))
        limits.require(file, tr_later("the number of elements"), elements, limits.ELEMENTS)
        _require_known_format(file, self.data.pop("format", 1), newest_format)

    def table(self, model: type[_Table], data: object, place: str) -> _Table | None:
        """Validates `data` as a `model`. If it is not one, this notes its problems and returns None."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            self.problems += [_problem(model, place, details) for details in error.errors()]
            return None

    def section(self, name: str) -> dict[str, Any]:
        """Returns a section's entries as they are written. A section that is missing, or is no table, has none."""
        section = self.data.get(name, {})
        return section if isinstance(section, dict) else {}

    def entries(self, model: type[_Table], section: str) -> Iterator[tuple[str, _Table]]:
        """Yields each sound entry of a section with its name, and notes the problems of the others."""
        for name, data in self.section(section).items():
            if len(self.problems) > _MOST_PROBLEMS:
                self.raise_problems()
            if not _is_usable_name(name):
                self.problems.append(
                    Problem(
                        f"{section}.{name!r}", tr_later("is not a usable name"), tr_later("Use visible characters.")
                    )
                )
                continue
            entry = self.table(model, data, f"{section}.{name}")
            if entry is not None:
                yield name, entry

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """A bad value inside the block becomes a problem at `place`."""
        try:
            yield
        except BadValueError as error:
            self.problems.append(error.at(place))

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.file, self.problems)


def _require_known_format(file: Path | str, version: object, newest_format: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError.single(
            file,
            "format",
            tr_later("is not a format number"),
            tr_later("Write format = {newest}.", newest=newest_format),
        )
    if version > newest_format:
        message = tr_later(
            "format {version} is newer than this fieldkit reads ({newest})",
            version=version,
            newest=newest_format,
        )
        raise InputError.single(file, "format", message, tr_later("Upgrade fieldkit."))


def _is_usable_name(name: str) -> bool:
    # Python calls the no-break and the full-width space unprintable, but people type them.
    with_plain_spaces = name.replace("\u00a0", " ").replace("\u3000", " ")
    return bool(name.strip()) and with_plain_spaces.isprintable()


# By pydantic's code for the error.
_MESSAGE_AND_REMEDY = {
    "missing": (tr_later("is missing"), tr_later("Add it.")),
    "bool_type": (tr_later("must be true or false"), tr_later("Write it without quotes.")),
    "float_type": (tr_later("must be a plain number"), tr_later("Write it without quotes or a unit.")),
    "int_type": (tr_later("must be a whole number"), tr_later("Write it without quotes or a unit.")),
    "int_parsing": (tr_later("must be a whole number"), tr_later("Correct it.")),
    "string_type": (tr_later("must be text"), tr_later("Put it in quotes.")),
    "finite_number": (tr_later("must be a finite number"), tr_later("Give its real value.")),
    "model_type": (tr_later("must be a table"), tr_later("Write it like {{ key = value, ... }}.")),
    "dict_type": (tr_later("must be a table"), tr_later("Write it like {{ key = value, ... }}.")),
    "list_type": (tr_later("must be a list"), tr_later("Write it like [first, second].")),
    "tuple_type": (tr_later("must be a list"), tr_later("Write it like [first, second].")),
}


def _problem(model: type[StrictTable], table_place: str, error: ErrorDetails) -> Problem:
    """Puts one of pydantic's errors into our own words."""
    place = _place_within(table_place, error["loc"])
    code = error["type"]
    context = error.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, BadValueError):
        return cause.at(place)
    if code == "extra_forbidden":
        keys = [field.alias or name for name, field in model.model_fields.items()]
        return Problem(place, tr_later("unknown key"), suggest(str(error["loc"][-1]), keys))
    if code in ("literal_error", "enum"):
        choices = re.findall(r"'([^']*)'", context["expected"])
        remedy = (
            suggest(str(error["input"]), choices)
            if choices
            else tr_later("Use {choices}.", choices=alternatives(re.split(", | or ", context["expected"])))
        )
        return Problem(place, tr_later('"{text}" is not known', text=error["input"]), remedy)
    if code in _MESSAGE_AND_REMEDY:
        message, remedy = _MESSAGE_AND_REMEDY[code]
        return Problem(place, message, remedy)
    return Problem(place, _out_of_range(error), tr_later("Correct it."))


def _out_of_range(error: ErrorDetails) -> str:
    """Words an error about a number's size or a list's length. Any other keeps pydantic's English."""
    context = error.get("ctx", {})
    match error["type"]:
        case "greater_than":
            return tr_later("it should be greater than {limit}", limit=f"{context['gt']:.15g}")
        case "greater_than_equal":
            return tr_later("it should be greater than or equal to {limit}", limit=f"{context['ge']:.15g}")
        case "less_than":
            return tr_later("it should be less than {limit}", limit=f"{context['lt']:.15g}")
        case "less_than_equal":
            return tr_later("it should be less than or equal to {limit}", limit=f"{context['le']:.15g}")
        case "too_short":
            return tr_plural(
                "it should have at least {count} item", "it should have at least {count} items", context["min_length"]
            )
        case "too_long":
            return tr_plural(
                "it should have at most {count} item", "it should have at most {count} items", context["max_length"]
            )
    return error["msg"].replace("Input should", "it should")


def _place_within(table_place: str, steps: tuple[int | str, ...]) -> str:
    """Spells a place as in `pumps.P1.curve[2]`, where the items of a list count from one."""
    place = table_place
    for step in steps:
        place += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
    return place.lstrip(".")
