"""The installed package holds only what users run."""

import ast

from psc220.case.case import EDITION_NAMES
from psc220.spec.files import PACKAGE

SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
# The package loads these with `import_module`, so no import statement names them.
LOADED_BY_NAME = [
    *(f"psc220.billing.editions.edition_{name}" for name in EDITION_NAMES),
]


def imported_by(module):
    """Its package, and whatever its import statements name."""
    yield module.rpartition(".")[0]
    for node in ast.walk(ast.parse(SOURCES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_module_is_reached_from_a_command_or_a_public_name():
    # The package's own module has an import statement for each name in `__all__`.
    waiting, reached = {"psc220", "psc220.cli", "psc220.__main__", *LOADED_BY_NAME}, set()
    while waiting:
        reached |= waiting
        waiting = {name for module in waiting for name in imported_by(module) if name in SOURCES} - reached
    assert sorted(SOURCES.keys() - reached) == [], "Delete these, or move them to tests/ or docs/generator/."
