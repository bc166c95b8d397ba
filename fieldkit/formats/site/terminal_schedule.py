"""Reads the list of terminals from which a two-pipe building is laid out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fieldkit.formats import limits
from fieldkit.formats.site.catalogue_file import load_catalogue
from fieldkit.formats.site.terminals.columns import ListColumns, Role
from fieldkit.formats.site.terminals.counts import agrees
from fieldkit.formats.site.terminals.floors import Storeys, floor_in_a_title, floor_label
from fieldkit.formats.site.terminals.reader import MOST_TERMINALS, Position, System, TableReader
from fieldkit.formats.site.terminals.rows import Section, service_of
from fieldkit.formats.site.terminals.terminal import TerminalRow
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.formats.tables.forms import Form, forms_in
from fieldkit.formats.tables.grid import load_grids
from fieldkit.formats.tables.phrases import names_a_total, read_phrase
from fieldkit.model.errors import InputError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.tags import fold_name
from fieldkit.model.units import find_unit

_ONE_RISER = "1"
_KIND_OF_PLANT = {"heating": "chilled", "cooling": "heating"}
"""What `init` calls the other system."""
_TITLED_OTHERWISE = {
    "heating": tr_later("its title is that of a chilled system, but it is read for heating"),
    "cooling": tr_later("its title is that of a heating system, but it is read for cooling"),
}
_NO_TERMINAL = {
    "heating": tr_later("it lists no terminal for heating"),
    "cooling": tr_later("it lists no terminal for cooling"),
}


@dataclass(frozen=True)
class TerminalList:
    """The terminals of a list, and a few sentences that say how it was read."""

    terminals: list[TerminalRow]
    understood: list[str]


def load_terminals(
    path: Path,
    warnings: list[str],
    columns: ColumnChoices = NO_CHOICES,
    service: str = "heating",
    density: float = 1000.0,
) -> TerminalList:
    """Reads each table that gives flows, for the `service` "heating" or "cooling".

    `density`, in kg/m³, turns a mass flow or a duty into a volume.
    """
    system = System(service, density, load_catalogue([], []).valves)
    forms = forms_in(path, load_grids(path, warnings), columns, warnings)
    lists = _lists(path, forms, system)
    by_title = len({_service_by_title(form) for form, _ in lists}) > 1
    positions: dict[str, Position] = {}
    readers = []
    for form, roles in lists:
        sheet = form.grid.sheet
        reader = TableReader(form, roles, system)
        reader.gather(positions.setdefault(sheet, Position(Section().then(sheet))), by_title=by_title)
        readers.append(reader)
        if not by_title and _service_by_title(form) not in ("", service):
            form.warn(_TITLED_OTHERWISE[service])

    floors = [floor for reader in readers for span in reader.spans for floor in span]
    storeys = Storeys(floors, [text for reader in readers for text in reader.floor_texts])
    terminals: list[TerminalRow] = []
    for reader in readers:
        riser = _riser_of_sheet(reader.form.grid.sheet, list(positions))
        found = reader.terminals(storeys, sum(terminal.flow for terminal in terminals))
        terminals += [replace(terminal, riser=terminal.riser or riser) for terminal in found]
        limits.require(path, limits.TERMINAL_COUNT, len(terminals), MOST_TERMINALS)
    if not terminals:
        remedy = tr_later("If it is for the other system, run `fieldkit init {kind}`.", kind=_KIND_OF_PLANT[service])
        raise InputError.single(path, lists[0][0].place(), _NO_TERMINAL[service], remedy)
    _warn_of_a_sum(path, terminals, warnings)
    terminals = _with_names_apart(_with_risers_as_first_spelled(terminals))
    lines = [line for reader in readers for line in reader.understood]
    return TerminalList(terminals, [_summary(terminals, lists[0][1]), *dict.fromkeys(lines)])


def _lists(path: Path, forms: Sequence[Form], system: System) -> list[tuple[Form, ListColumns]]:
    """Returns the tables of terminals, with their columns. A cover or a summary is none."""
    tables = [(form, ListColumns(form, system.service, system.models)) for form in forms]
    lists = [(form, roles) for form, roles in tables if roles.gives_flows]
    if not lists:
        form = max(forms, key=lambda form: len(form.lines))
        numeric = [column for column in form.columns if form.has_numbers(column)]
        remedy = tr_later("Head the columns riser, floor, flow [m3/h], coil drop [kPa], valve and length [m].")
        if numeric:
            headings = name_list(f'"{column.name}"' for column in numeric)
            remedy = tr_later(
                'If one of {headings} is the flow, say so with --column "HEADING=flow [unit]".', headings=headings
            )
        raise InputError.single(path, form.place(), tr_later("there is no list with a floor and a flow"), remedy)
    for _, roles in lists:
        roles.settle()
    has_names = any(roles.get(Role.NAME) for _, roles in lists)
    lists = [(form, roles) for form, roles in lists if not _is_a_summary(form, roles, has_names=has_names)] or lists
    read = [form for form, _ in lists]
    for form in forms:
        if form not in read:
            form.warn(tr_later("the table at row {row} is no list of terminals, and is not read", row=form.header_row))
    sheets = list(dict.fromkeys(form.grid.sheet for form in read))
    revisions = [sheet for sheet in sheets if read_phrase(sheet).has("revision") or sheet.endswith("(2)")]
    if revisions and len(sheets) > 1:
        message = tr_later("the sheets {names} may be versions of one list", names=name_list(sheets))
        raise InputError.single(path, "", message, tr_later("Hide or delete those that do not count, or rename them."))
    return lists


def _is_a_summary(form: Form, roles: ListColumns, *, has_names: bool) -> bool:
    titles = [form.grid.sheet, *(line.filled[0] for line in form.titles[-1:] if line.filled)]
    is_called_so = any(read_phrase(title).has("summary") or names_a_total(title) for title in titles)
    is_unnamed = has_names and roles.get(Role.NAME) is None
    if is_called_so:
        return is_unnamed or read_phrase(form.grid.sheet).has("summary") or names_a_total(form.grid.sheet)
    return is_unnamed and (roles.get(Role.FLOW) is None or roles.get(Role.QUANTITY) is not None)


def _service_by_title(form: Form) -> str:
    return service_of([cell for line in form.titles for cell in line.filled]) or service_of([form.grid.sheet])


def _riser_of_sheet(sheet: str, sheets: Sequence[str]) -> str:
    """Where no column names the risers, each sheet is one, unless the sheets are floors or kinds of terminal."""
    phrase = read_phrase(sheet)
    if len(sheets) == 1 or floor_in_a_title(sheet) is not None or phrase.has("terminal", "heating", "cooling"):
        return _ONE_RISER
    return sheet


def _warn_of_a_sum(path: Path, terminals: Sequence[TerminalRow], warnings: list[str]) -> None:
    """A pump or a boiler in the list has the flow of all the rest."""
    largest = max(terminals, key=lambda terminal: terminal.flow)
    if len(terminals) > 2 and agrees(largest.flow, sum(terminal.flow for terminal in terminals) - largest.flow):
        warnings.append(
            tr_later(
                "{path}: {place} has the flow of all the others. If it is no terminal, take it out.",
                path=path,
                place=largest.place,
            )
        )


def _with_risers_as_first_spelled(terminals: Sequence[TerminalRow]) -> list[TerminalRow]:
    """Case, spaces and a closing full stop make no new riser, so "R 1", "r1" and "R1." are one."""
    spellings: dict[str, str] = {}
    respelled = []
    for terminal in terminals:
        plain = "".join(fold_name(terminal.riser).split()).rstrip(".,;:")
        respelled.append(replace(terminal, riser=spellings.setdefault(plain, terminal.riser)))
    return respelled


def _with_names_apart(terminals: Sequence[TerminalRow]) -> list[TerminalRow]:
    """A mark such as FCU-A may be a type that stands in many places. Each then takes its place into its name.

    Two of one name on one floor and in one room keep it, and are refused when the building is laid out.
    """
    counts = Counter(one.name for one in terminals)
    on_floor = Counter((one.name, one.floor) for one in terminals)
    rooms: dict[tuple[str, float], dict[str, int]] = {}
    named = []
    for one in terminals:
        name = one.name
        if name and counts[name] > 1:
            name = f"{name}_{floor_label(one.floor)}"
            if on_floor[one.name, one.floor] > 1 and one.location:
                seen = rooms.setdefault((one.name, one.floor), {})
                name += f"_{seen.setdefault(one.location, len(seen) + 1)}"
            elif on_floor[one.name, one.floor] > 1 and one.riser != one.sheet:
                name += f"_{one.riser}" if one.riser != _ONE_RISER else ""
        named.append(replace(one, name=name))
    return named


def _summary(terminals: Sequence[TerminalRow], roles: ListColumns) -> str:
    column = roles.get(Role.FLOW) or roles.get(Role.TOTAL_FLOW)
    is_a_volume = column is not None and column.phrase.quantity is find_unit("m3/h").quantity
    unit = find_unit(column.phrase.unit if column is not None and is_a_volume else "m3/h")
    total = sum(terminal.flow for terminal in terminals)
    floors = name_list(map(floor_label, sorted({terminal.floor for terminal in terminals})), most=20)
    risers = name_list(dict.fromkeys(terminal.riser for terminal in terminals))
    flow = f"{float(f'{unit.from_si(total):.4g}'):g} {unit.name}"
    return tr_later(
        "Terminals: {count}, with {flow} in all. Floors: {floors}. Risers: {risers}.",
        count=len(terminals),
        flow=flow,
        floors=floors,
        risers=risers,
    )
