"""The mutants of one source file."""

import difflib
import re
from hashlib import sha256
from pathlib import Path

import libcst as cst
import libcst.matchers as m
from attrs import frozen
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

_PAIRS = {"greater_of": "lesser_of", "max": "min", "any": "all"}
_OPPOSITES = _PAIRS | {second: first for first, second in _PAIRS.items()}
_OPERATORS = [
    (kind, operator)
    for kind, name, operator in mutation_operators
    if name not in ("string.lower", "string.upper")
]
_NOT_MUTATED = (
    m.Annotation()
    | m.Decorator()
    | m.Import()
    | m.ImportFrom()
    | m.Expr(m.SimpleString())
    | m.AnnAssign(annotation=m.Annotation(m.Name("TypeAlias")))
    | m.Assign(value=m.Call(m.Name("TypeVar") | m.Name("ParamSpec")))
)
_PARAGRAPH = m.FunctionDef(decorators=[m.Decorator(m.Call(m.Name("cites"))), m.ZeroOrMore()])


@frozen
class Mutant:
    """`lines` are those of the mutated statement. `function` is None outside a function's body."""

    path: Path
    source: str
    lines: range
    function: str | None

    @property
    def diff(self):
        before, after = self.path.read_text("utf-8").splitlines(), self.source.splitlines()
        changes = list(difflib.unified_diff(before, after, n=0))[2:]
        return [f"{line[0]} {line[1:].strip()}" for line in changes if line[0] != "@"]


@frozen
class Sample:
    """The mutants whose hash, divided by `modulus`, leaves one of the `residues`.

    Only the mutated statement is hashed, so an edit elsewhere in a file moves no mutant to another sample.
    """

    modulus: int
    residues: frozenset[int]

    def __contains__(self, statement):
        digest = sha256(statement.encode()).digest()
        return int.from_bytes(digest) % self.modulus in self.residues


def mutants_of(path, sample):
    wrapper = MetadataWrapper(cst.parse_module(path.read_text("utf-8")))
    module, positions = wrapper.module, wrapper.resolve(PositionProvider)
    parts = [module.code_for_node(part) for part in module.body]
    header = "".join(map(module.code_for_node, module.header))
    seen = {header + "".join(parts)}
    for index, top in enumerate(module.body):
        for node, statement, function in _walk(top, top, None):
            last = statement if isinstance(statement, cst.SimpleStatementLine) else node
            for replacement in _replacements(node, function):
                if module.code_for_node(statement.deep_replace(node, replacement)) not in sample:
                    continue
                mutated = module.code_for_node(top.deep_replace(node, replacement))
                source = "".join([header, *parts[:index], mutated, *parts[index + 1 :]])
                if source not in seen and _compiles(mutated):
                    seen.add(source)
                    lines = range(positions[statement].start.line, positions[last].end.line + 1)
                    yield Mutant(path, source, lines, function and function.name.value)


def _walk(node, statement, function):
    """Each node that may be mutated, with its statement and the function in whose body it lies."""
    if m.matches(node, _NOT_MUTATED) or _is_prose(node):
        return
    statement = node if isinstance(node, cst.BaseStatement) else statement
    yield node, statement, function
    for child in node.children:
        is_label = child is getattr(node, "keyword", None) or child is getattr(node, "attr", None)
        is_body = isinstance(node, cst.FunctionDef) and child is node.body and not function
        if not is_label:
            yield from _walk(child, statement, node if is_body else function)


def _is_prose(node):
    if isinstance(node, cst.SimpleString | cst.ConcatenatedString):
        return bool(re.search(r"\w\S* \S*\w", node.evaluated_value or ""))
    return False


def _replacements(node, function):
    prose = [arg.value for arg in node.args if _is_prose(arg.value)] if isinstance(node, cst.Call) else []
    for kind, operator in _OPERATORS:
        for replacement in operator(node) if isinstance(node, kind) else ():
            if all(any(arg.value is text for arg in replacement.args) for text in prose):
                yield replacement
    if isinstance(node, cst.Integer):
        yield cst.parse_expression(str(node.evaluated_value - 1))
    if isinstance(node, cst.Name):
        if node.value in _OPPOSITES:
            yield node.with_changes(value=_OPPOSITES[node.value])
        is_paragraph = function and m.matches(function, _PARAGRAPH)
        names = [parameter.name.value for parameter in function.params.params] if is_paragraph else []
        if node.value in names:
            yield from (node.with_changes(value=name) for name in names)


def _compiles(source):
    try:
        compile(source, "mutant", "exec")
    except SyntaxError:
        return False
    return True
