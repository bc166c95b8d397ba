"""Finds the words for a statement by its class."""

from collections.abc import Iterable
from functools import singledispatch
from importlib import import_module

from fieldkit.commissioning.findings import Finding, Statement
from fieldkit.model.site import Site

SUBJECTS = (
    "checking",
    "fitting",
    "conditions",
    "measurements",
    "balancing",
    "pump",
    "tank",
    "tank_design",
    "hold",
    "fire",
    "sprinkler",
    "procedures",
    "verdict",
)
"""The modules that register sentences. Loading them all is slow, so they are loaded in turn until one has the words."""


@singledispatch
def sentence(statement: Statement, site: Site) -> str:
    """A statement in words, in the site's units. A finding's ends with what to do."""
    for subject in SUBJECTS:
        import_module(f"{__package__}.{subject}")
        words = sentence.dispatch(type(statement))
        if words is not sentence.dispatch(object):
            return words(statement, site)
    raise TypeError(f"{type(statement).__name__} has no sentence")


def sentences(statements: Iterable[Statement], site: Site) -> list[str]:
    return [sentence(statement, site) for statement in statements]


def finding_json(finding: Finding, site: Site) -> dict[str, str]:
    return {"code": finding.code, "element": finding.element, "message": sentence(finding, site)}
