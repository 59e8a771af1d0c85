"""Check the text of a user's rules, and find what they ask about."""

import re
from collections.abc import Iterator
from typing import NoReturn

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from nx_mesp.runtime.messages import option, warn

Signature = tuple[str, int]
# The arguments of an atom: the text of a constant, or None for anything else.
Pattern = tuple[str | None, ...]

OF_THE_PATH = {("on", 1), ("step", 2), ("first", 1), ("last", 1)}
OF_THE_GRAPH = {("node", 3), ("edge", 4)}
# clingo would act on these while it parses, so it first gets them misspelt.
DISGUISES = {"#include": "#xnclude", "#script": "#xcript"}
REFUSED = {
    ASTType.Minimize: "an optimisation statement, as the eccentricity is what is minimised",
    ASTType.TheoryDefinition: "a theory",
    ASTType.TheoryAtom: "a theory atom",
}


class Usage:
    """What valid rules use: the `patterns` of each predicate, and those that are `defined`."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"rules must be the text of a program, not {type(text).__name__}")
        self.text = text.removeprefix("\ufeff")
        self.patterns: dict[Signature, set[Pattern]] = {}
        self.defined: set[Signature] = set()
        self._first_line: dict[Signature, int] = {}
        statements = self._parsed()
        self._constants = {one.name for one in statements if one.ast_type == ASTType.Definition}
        for statement in statements:
            self._read(statement)
        for signature in sorted(self.patterns.keys() - self.defined - OF_THE_PATH - OF_THE_GRAPH):
            warn(
                f"{option('rules')}, line {self._first_line[signature]}: nothing defines "
                f"{signature[0]}/{signature[1]}, so it is never true; the facts are on/1, step/2, "
                "first/1, last/1, node/3 and edge/4"
            )

    def fail(self, line: int, cause: str) -> NoReturn:
        lines = self.text.split("\n")
        # clingo puts the end of the text on a line of its own.
        line = min(line, len(self.text.rstrip().split("\n")))
        raise ValueError(f"{option('rules')}, line {line}: {cause}: {lines[line - 1].strip()}")

    def fail_as_clingo_says(self, messages: list[str]) -> NoReturn:
        """Raise the first error among clingo's messages, whose lines are those of the text."""
        for message in messages:
            if found := re.match(r"<\w+>:(\d+):\S* error: (.*)", message):
                cause = found[2].removesuffix(" in:")
                for directive, disguise in DISGUISES.items():
                    if disguise in cause:
                        cause = f"rules may not have {directive}"
                if "unexpected `" in cause:
                    cause = 'a stray character; text goes in plain quotes, as in "school"'
                if unsafe := re.findall(r"note: ('[A-Z_]\w*') is unsafe", message):
                    cause += f" {', '.join(unsafe)}, which no positive atom of the body binds"
                self.fail(int(found[1]), cause)
        raise ValueError(f"clingo cannot run the {option('rules')}: {' '.join(messages)}")

    def _parsed(self) -> list[AST]:
        if bad := re.search("[\0\ud800-\udfff]", self.text):
            self.fail(self.text.count("\n", 0, bad.start()) + 1, f"{bad[0]!r} is no character")
        # An error that quotes half of a character would end the process.
        harmless = re.sub(r"[^\x00-\x7f]", "`", self.text)
        for directive, disguise in DISGUISES.items():
            harmless = harmless.replace(directive, disguise)
        statements: list[AST] = []
        messages: list[str] = []
        try:
            ast.parse_string(harmless, lambda _: None, logger=lambda _, one: messages.append(one))
        except RuntimeError:
            self.fail_as_clingo_says(messages)
        ast.parse_string(self.text, statements.append)
        return statements

    def _read(self, statement: AST) -> None:
        kind = statement.ast_type
        line = statement.location.begin.line
        if kind == ASTType.Program and (statement.name != "base" or statement.parameters):
            self.fail(line, "rules may not have a #program other than base")
        if kind == ASTType.Defined:
            self.defined.add((statement.name, statement.arity))
        if kind == ASTType.External:
            self.defined.update(signature for signature, _ in self._atoms(statement.atom.symbol))
        if kind == ASTType.Rule:
            for atom in _derived(statement.head):
                self.defined.update(signature for signature, _ in self._atoms(atom.symbol))
        for part in _parts(statement):
            if part.ast_type in REFUSED:
                self.fail(line, f"rules may not have {REFUSED[part.ast_type]}")
            if part.ast_type == ASTType.Function and part.external:
                self.fail(line, f"rules may not call @{part.name}")
            if part.ast_type == ASTType.SymbolicAtom:
                for signature, pattern in self._atoms(part.symbol):
                    self.patterns.setdefault(signature, set()).add(pattern)
                    self._first_line.setdefault(signature, line)

    def _atoms(self, term: AST, sign: str = "") -> Iterator[tuple[Signature, Pattern]]:
        """Yield each atom that a term stands for, as a pool such as on(1; 2) has several."""
        if term.ast_type == ASTType.Pool:
            for argument in term.arguments:
                yield from self._atoms(argument, sign)
        elif term.ast_type == ASTType.UnaryOperation:
            yield from self._atoms(term.argument, "-")
        else:
            pattern = tuple(map(self._constant, term.arguments))
            yield (sign + term.name, len(pattern)), pattern

    def _constant(self, term: AST) -> str | None:
        if term.ast_type != ASTType.SymbolicTerm:
            return None
        symbol = term.symbol
        is_named = symbol.type == clingo.SymbolType.Function and symbol.name in self._constants
        return None if is_named else str(symbol)


def _parts(whole: AST) -> Iterator[AST]:
    waiting = [whole]
    while waiting:
        yield (part := waiting.pop())
        for key in part.child_keys:
            child = getattr(part, key)
            waiting += [child] if isinstance(child, AST) else child or ()


def _derived(head: AST) -> Iterator[AST]:
    """Yield the atoms that a rule's head may make true."""
    literals = [head]
    if head.ast_type in (ASTType.Aggregate, ASTType.Disjunction):
        literals = [element.literal for element in head.elements]
    elif head.ast_type == ASTType.HeadAggregate:
        literals = [element.condition.literal for element in head.elements]
    for literal in literals:
        if literal.ast_type == ASTType.Literal and literal.atom.ast_type == ASTType.SymbolicAtom:
            yield literal.atom
