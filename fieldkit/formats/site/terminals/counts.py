"""Rows that stand for several terminals, and totals that show whether a list was read rightly."""

from collections.abc import Sequence
from dataclasses import dataclass

from fieldkit.formats.site.terminals.columns import ListColumns, Role
from fieldkit.formats.tables.forms import Form, FormColumn, row_list
from fieldkit.model.errors import Problem
from fieldkit.model.language import tr_later

_AGREES_WITHIN = 0.015
"""A total agrees with its rows within this share, which allows for rounding. It is our own choice."""
_THOUSANDS_OUT = 30
"""A total that is out by this factor or more shows a misread decimal mark or unit. It is our own choice."""


@dataclass
class Entry:
    """A row of terminals, before it is known whether its figures are for one of them or for all."""

    number: int
    flow: float
    """As the row states it."""
    total_flow: float | None
    quantity: int | None
    floor_count: int
    name_count: int
    is_hidden: bool = False
    count_on_a_floor: int = 1

    @property
    def count(self) -> int:
        return self.count_on_a_floor * self.floor_count


@dataclass(frozen=True)
class StatedTotal:
    """A row that adds up the rows above it."""

    number: int
    flow: float | None


def agrees(stated: float, found: float) -> bool:
    return abs(stated - found) <= _AGREES_WITHIN * abs(stated)


def settle_counts(form: Form, columns: ListColumns, entries: Sequence[Entry]) -> None:
    """Gives each entry its count on a floor. Beside a range of floors, a quantity may be for one floor or for all."""
    column = columns.get(Role.QUANTITY)
    is_headed_as_a_total = column is not None and column.phrase.has("total") and not column.phrase.has("per_floor")
    for entry in entries:
        quantity = entry.name_count if entry.quantity is None else entry.quantity
        entry.count_on_a_floor = quantity
        too_few_to_share = quantity < entry.floor_count and not is_headed_as_a_total
        if entry.floor_count == 1 or too_few_to_share:
            continue
        if column is None or entry.quantity is None:
            message = tr_later("it stands for several terminals and for several floors")
            remedy = tr_later('Give each floor a row, or add a column "quantity per floor".')
            form.complain(Problem(form.place(entry.number), message, remedy))
        elif _is_for_all_floors(form, columns, entry):
            _share_among_floors(form, column, entry, quantity)


def _share_among_floors(form: Form, column: FormColumn, entry: Entry, quantity: int) -> None:
    if quantity % entry.floor_count == 0:
        entry.count_on_a_floor = quantity // entry.floor_count
        return
    message = tr_later(
        "its {quantity} terminals do not share out among {floor_count} floors",
        quantity=quantity,
        floor_count=entry.floor_count,
    )
    form.complain(Problem(form.place(entry.number, column), message, tr_later("Give each floor a row.")))


def _is_for_all_floors(form: Form, columns: ListColumns, entry: Entry) -> bool:
    column = columns.by_role[Role.QUANTITY]
    assert entry.quantity is not None
    if column.phrase.has("total", "per_floor"):
        return not column.phrase.has("per_floor")
    if entry.total_flow is not None and columns.get(Role.FLOW) is not None:
        if agrees(entry.total_flow, entry.flow * entry.quantity * entry.floor_count):
            return False
        if agrees(entry.total_flow, entry.flow * entry.quantity) and entry.quantity == entry.floor_count:
            return True
    message = tr_later(
        "its {quantity} terminals could be on each of its {floor_count} floors, or be shared among them",
        quantity=entry.quantity,
        floor_count=entry.floor_count,
    )
    remedy = tr_later(
        "Say which, with {option} or {other_option}.",
        option=column.option("quantity per floor"),
        other_option=column.option("total quantity"),
    )
    form.problems.append(Problem(form.place(entry.number, column), message, remedy))
    form.raise_problems()
    return False


def flow_is_for_one(form: Form, columns: ListColumns, entries: Sequence[Entry], totals: Sequence[StatedTotal]) -> bool:
    """Tells whether a row's flow or duty is that of each of its terminals, or that of them all."""
    column = columns.get(Role.FLOW) or columns.get(Role.DUTY)
    if (columns.get(Role.FLOW) is None and columns.get(Role.TOTAL_FLOW) is not None) or column is None:
        return False
    name = Role.FLOW if columns.get(Role.FLOW) is not None else Role.DUTY
    several = [entry for entry in entries if entry.count_on_a_floor > 1 and not entry.is_hidden]
    if column.choice is not None:
        return not column.phrase.has("total")
    if not several or column.phrase.has("each"):
        return True
    with_totals = [(entry, entry.total_flow) for entry in several if entry.total_flow is not None]
    if with_totals and all(_shows_each(entry, total) for entry, total in with_totals):
        return True
    seen = [entry for entry in entries if not entry.is_hidden]
    if totals and totals[-1].flow and agrees(totals[-1].flow, sum(entry.flow * entry.count for entry in seen)):
        return True
    first = several[0]
    message = tr_later(
        '"{name}" could be for one terminal, or for all {count} of row {row}',
        name=column.name,
        count=first.count,
        row=first.number,
    )
    options = [
        column.option(f"{name} each", column.unit),
        column.option(f"total {name}", column.unit),
    ]
    raise form.refusal(
        message,
        tr_later("Say which, with {option} or {other_option}.", option=options[0], other_option=options[1]),
        column,
    )


def _shows_each(entry: Entry, total: float) -> bool:
    return agrees(total, entry.flow * entry.count) or agrees(total, entry.flow * entry.count_on_a_floor)


def check_totals(form: Form, entries: Sequence[Entry], totals: Sequence[StatedTotal], earlier: float) -> None:
    """Sets each stated total against the rows above it. `earlier` is the flow of the tables before this one."""
    for total in totals:
        above = [entry for entry in entries if entry.number < total.number]
        seen = [entry for entry in above if not entry.is_hidden]
        if not total.flow or not seen or _adds_up(total.flow, seen, earlier):
            continue
        place = form.place(total.number)
        if len(seen) < len(above) and _adds_up(total.flow, above, earlier):
            hidden = row_list(entry.number for entry in above if entry.is_hidden)
            remedy = tr_later("Show the rows if they count, or delete them.")
            form.complain(
                Problem(place, tr_later("this total includes rows that are hidden: {rows}", rows=hidden), remedy)
            )
        elif total.flow > _THOUSANDS_OUT * (earlier + sum(entry.flow * entry.count for entry in seen)):
            remedy = tr_later("Check their decimal marks and their unit.")
            form.complain(Problem(place, tr_later("this total is far more than the rows above it come to"), remedy))
        else:
            form.warn(
                tr_later(
                    "the total in row {row} is not the sum of the rows above it. Check that none is missing",
                    row=total.number,
                )
            )


def _adds_up(stated: float, entries: Sequence[Entry], earlier: float) -> bool:
    """Tells whether a total is that of the last few rows, or of all. It may count a row's terminals, or not."""
    of_rows = 0.0
    of_terminals = 0.0
    for entry in reversed(entries):
        of_rows += entry.flow
        of_terminals += entry.flow * entry.count
        if agrees(stated, of_rows) or agrees(stated, of_terminals):
            return True
    return agrees(stated, earlier + of_terminals)
