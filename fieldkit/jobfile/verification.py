"""Goes through a job's hash chain, and names what was changed, removed or reordered."""

import heapq
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fieldkit.jobfile import chain, database
from fieldkit.jobfile.reader import JobReader
from fieldkit.jobfile.records import SealRecord
from fieldkit.jobfile.seal import fingerprint_of, genuine_seal
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched

_MOST_NAMED = 40


@dataclass
class Verification:
    """What a walk of the chain found. A job is whole if there are no `problems`."""

    rows: int = 0
    problems: list[str] = field(default_factory=list)
    seal: SealRecord | None = None
    """None for a job that is not sealed, or whose seal is not genuine."""

    @property
    def fingerprint(self) -> str | None:
        return None if self.seal is None else fingerprint_of(self.seal)


class _Row(NamedTuple):
    number: int
    table: str
    values: tuple[Any, ...]
    stored_hash: bytes

    @property
    def kind(self) -> str | None:
        """A record's kind. None for a row of another table."""
        return str(self.values[3]) if self.table == "entries" else None

    @property
    def name(self) -> str:
        """What it is called at the start of a sentence."""
        if self.kind is not None:
            kind = self.kind[:20].encode(errors="replace").decode()
            return tr_later("Record {number} ({kind})", number=self.number, kind=kind)
        if self.table == "runs":
            return tr_later("Run {number}", number=self.number)
        if self.table == "layouts":
            return tr_later("Signal list {number}", number=self.number)
        return tr_later("Sample block {number}", number=self.number)

    @property
    def name_in_a_sentence(self) -> str:
        if self.kind is not None:
            kind = self.kind[:20].encode(errors="replace").decode()
            return tr_later("record {number} ({kind})", number=self.number, kind=kind)
        if self.table == "runs":
            return tr_later("run {number}", number=self.number)
        if self.table == "layouts":
            return tr_later("signal list {number}", number=self.number)
        return tr_later("sample block {number}", number=self.number)


class _Broken(NamedTuple):
    """A row whose stored hash does not follow from its content and the hash before it."""

    row: _Row
    previous: bytes
    content: bytes


def verify(reader: JobReader, key: str | None = None, progress: Progress = unwatched) -> Verification:
    """Checks the tables, the chain and the seal. `key` is the fingerprint that the seal must have."""
    result = Verification()
    reader.connection.text_factory = lambda data: data.decode(errors="surrogateescape")
    try:
        if _schema(reader.connection) != _expected_schema():
            result.problems.append(tr_later("The tables themselves were changed, removed or added to."))
        _walk(reader, result, progress)
    except sqlite3.Error as error:
        result.problems.append(tr_later("The file is damaged ({reason}).", reason=error))
    if key is not None and result.seal is None:
        result.problems.append(tr_later("It is sealed by no key, so not by {key}.", key=key))
    elif key is not None and result.fingerprint != key:
        result.problems.append(
            tr_later("It is sealed by the key {actual}, not by {key}.", actual=result.fingerprint, key=key)
        )
    if len(result.problems) > _MOST_NAMED:
        result.problems[_MOST_NAMED:] = [tr_later("There is more that is not listed.")]
    return result


def _schema(connection: sqlite3.Connection) -> set[tuple[str, ...]]:
    return set(connection.execute("SELECT type, name, sql FROM sqlite_master WHERE name NOT LIKE 'sqlite_stat%'"))


def _expected_schema() -> set[tuple[str, ...]]:
    with closing(sqlite3.connect(":memory:")) as blank:
        database.lay_out(blank)
        return _schema(blank)


def _rows(connection: sqlite3.Connection, table: str) -> Iterator[_Row]:
    query = f"SELECT id, {chain.HASHED[table]}, hash FROM {table} ORDER BY id"
    for number, *values, stored in connection.execute(query):
        yield _Row(number, table, tuple(values), stored if isinstance(stored, bytes) else b"")


def _walk(reader: JobReader, result: Verification, progress: Progress) -> None:
    problems = result.problems
    total = max(reader.last_row, 1)
    last = 0
    previous = chain.FIRST_HASH
    broken: list[_Broken] = []
    sealed_at = None
    tables = [_rows(reader.connection, table) for table in chain.TABLES]
    for row in heapq.merge(*tables, key=lambda row: row.number):
        progress(row.number / total)
        result.rows += 1
        if len(problems) + len(broken) > _MOST_NAMED:
            continue
        content = chain.digest(row.table, row.values)
        if row.number <= last:
            problems.append(tr_later("{row} was put in.", row=row.name))
        elif row.number > last + 1:
            problems.append(_removed_before(row, first=last + 1))
        elif chain.linked(previous, row.number, content) != row.stored_hash:
            broken.append(_Broken(row, previous, content))
        if row.kind == SealRecord.KIND and sealed_at is None:
            sealed_at = row.number
            result.seal = genuine_seal(row.values[-1], previous)
            if result.seal is None:
                problems.append(
                    tr_later("The seal in record {number} is not genuine, or not this job's.", number=row.number)
                )
        last = max(row.number, last)
        previous = row.stored_hash

    problems[:0] = _named(broken)
    if len(problems) <= _MOST_NAMED:
        problems += _end_problems(reader.connection, last, previous)
    if sealed_at is not None and last > sealed_at:
        problems.append(_added_after_the_seal(sealed_at + 1, last))


def _end_problems(connection: sqlite3.Connection, last: int, last_hash: bytes) -> list[str]:
    heads = connection.execute("SELECT id, hash FROM head").fetchall()
    if heads == [(last, last_hash)]:
        return []
    marked = heads[0][0] if len(heads) == 1 else None
    if isinstance(marked, int) and marked > last:
        return [_removed_from_the_end(last + 1, marked)]
    return [tr_later("The end marker was changed.")]


def _removed_before(row: _Row, first: int) -> str:
    last = row.number - 1
    if first == last:
        return tr_later("Row {number} was removed, before {row}.", number=first, row=row.name_in_a_sentence)
    return tr_later(
        "Rows {first} to {last} were removed, before {row}.", first=first, last=last, row=row.name_in_a_sentence
    )


def _removed_from_the_end(first: int, last: int) -> str:
    if first == last:
        return tr_later("Row {number} was removed from the end.", number=first)
    return tr_later("Rows {first} to {last} were removed from the end.", first=first, last=last)


def _added_after_the_seal(first: int, last: int) -> str:
    if first == last:
        return tr_later("Row {number} was added after the seal.", number=first)
    return tr_later("Rows {first} to {last} were added after the seal.", first=first, last=last)


def _named(broken: Sequence[_Broken]) -> Iterator[str]:
    """A row whose content fits the chain at another place was moved. One that fits nowhere was changed.

    One that fits in its own place is sound, and only follows a broken one.
    """
    stored_hashes = {link.row.stored_hash for link in broken}
    known_hashes = stored_hashes | {link.previous for link in broken}
    computed = {link.row.number: chain.linked(link.previous, link.row.number, link.content) for link in broken}
    for link in broken:
        befores = (*known_hashes, computed.get(link.row.number - 1, b""))
        places = {
            other.row.number
            for other in broken
            for before in befores
            if chain.linked(before, other.row.number, link.content) in stored_hashes
        }
        if link.row.number in places:
            continue
        if places:
            yield tr_later("{row} was reordered: it belongs at row {number}.", row=link.row.name, number=min(places))
        else:
            yield tr_later("{row} was changed.", row=link.row.name)
