"""Every statement has its sentence."""

import importlib
import pkgutil

import fieldkit
from fieldkit.commissioning.findings import Statement
from fieldkit.reports.messages import sentence
from fieldkit.reports.messages.registry import SUBJECTS


def kinds_of(statement):
    """The subclasses that have none of their own. The others only group them."""
    for subclass in statement.__subclasses__():
        yield from kinds_of(subclass) if subclass.__subclasses__() else [subclass]


def test_every_statement_has_a_sentence():
    for module in pkgutil.walk_packages(fieldkit.__path__, "fieldkit."):
        if module.name.startswith(("fieldkit.commissioning", "fieldkit.workflows")):
            importlib.import_module(module.name)
    for subject in SUBJECTS:
        importlib.import_module(f"fieldkit.reports.messages.{subject}")
    kinds = set(kinds_of(Statement))
    assert len(kinds) > 100
    assert [kind.__name__ for kind in kinds if sentence.dispatch(kind) is sentence.dispatch(object)] == []
    # Subjects are loaded as they are needed, so no sentence may stand in for one that is not loaded yet.
    for kind in kinds:
        registered = [sentence.registry[base] for base in kind.__mro__[:-1] if base in sentence.registry]
        assert len({words.__module__ for words in registered}) == 1, kind
