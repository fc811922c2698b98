"""Parse a layer's `path`: a Cypher path pattern of fixed length."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..errors import InputError, suggest
from .hops import Element, Pattern
from .tokens import Token, Tokens, scanned

_EXAMPLE = "(:User)-[:POSTED]->(:Topic)<-[:POSTED]-(:User)"
_USE_QUERY = "Write the layer as a query instead."


def parse_path(
    text: str, weights: Sequence[str] = (), times: Sequence[str] = (), split_by: Sequence[str] = ()
) -> Pattern:
    """`weights`, `times` and `split_by` are written as `variable.property`."""
    parser = _Parser(Tokens(text))
    pattern = parser.pattern()
    elements = list(pattern.elements)
    variables = [element.variable for element in elements]
    named = ("weight", "weights", weights), ("time", "times", times), ("split_by", "split_by", split_by)
    for option, field, references in named:
        for reference in references:
            variable, name = _reference(option, reference, variables)
            at = variables.index(variable)
            elements[at] = replace(elements[at], **{field: (*getattr(elements[at], field), name)})  # type: ignore[arg-type]
    # A variable that no condition mentions has done its work, and would make equal hops differ.
    plain = (one if one.variable in parser.mentioned else replace(one, variable=None) for one in elements)
    return Pattern(tuple(plain), pattern.inward)


def with_variables(text: str, places: Sequence[int]) -> tuple[str, list[str]]:
    """The path with a variable on each of the elements at `places`, and those variables."""
    parser = _Parser(Tokens(text))
    elements, variables = parser.pattern().elements, list[str]()
    taken = {token.name for token in scanned(text)}
    for at in places:
        numbers = (str(number or "") for number in count(len(places) > 1))
        free = (name for number in numbers if (name := "nr"[at % 2] + number) not in {*taken, *variables})
        variables.append(elements[at].variable or next(free))
    for at, variable in sorted(zip(places, variables, strict=True), reverse=True):
        if not elements[at].variable:
            text = f"{text[: parser.starts[at]]}{variable}{text[parser.starts[at] :]}"
    return text, variables


def _reference(option: str, text: str, variables: list[str | None]) -> tuple[str, str]:
    try:
        tokens = Tokens(text)
        variable = tokens.name("a variable")
        tokens.expect(".", "")
        name = tokens.name("a property")
        whole = tokens.next.kind == "end"
    except InputError:
        whole = False
    if not whole:
        raise InputError(
            f"{option} of a path names a variable and its property; got {text!r}. Name an element in the "
            f'pattern, as in -[r:BOUGHT]->, and write {option} = "r.{text if text.isidentifier() else "property"}".'
        )
    if variable not in variables:
        known = [name for name in variables if name]
        remedy = suggest(variable, known) if known else f"Name an element in the pattern, as in ({variable}:Label)."
        raise InputError(f"{option}: the path has no variable {variable!r}. {remedy}")
    return variable, name


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._variables: list[str] = []
        self._conditions: list[tuple[str | None, list[Token]]] = []
        self.mentioned: set[str | None] = set()
        self.starts: list[int] = []  # Where in the text each element's variable is, or would be.

    def pattern(self) -> Pattern:
        tokens = self._tokens
        elements, inward = [self._node()], []
        while tokens.next.kind != "end":
            if not tokens.at("<", "-"):
                raise self._not_a_hop()
            link, ways = self._relationship()
            elements += [link, self._node()]
            inward.append(ways)
        if not inward:
            raise tokens.mistake(f"a relationship is expected. Write a path, as in {_EXAMPLE}.")
        for owner, condition in self._conditions:
            self._check_own_variable(owner, condition)
        return Pattern(tuple(elements), tuple(inward))

    def _not_a_hop(self) -> InputError:
        tokens = self._tokens
        if tokens.at("WHERE"):
            return tokens.mistake(
                "WHERE goes inside the element that it tests, as in (q:Question WHERE q.score > 0). "
                "For a condition across elements, write the layer as a query instead."
            )
        if tokens.at(","):
            return tokens.mistake(f"a path is one chain, with no comma. {_USE_QUERY}")
        return tokens.mistake("a relationship or the end is expected. Give only the pattern; for more, use a query.")

    def _node(self) -> Element:
        tokens = self._tokens
        self._refuse_repetition()
        tokens.expect("(", f"A path is only a pattern, with each node in round brackets, as in {_EXAMPLE}.")
        if tokens.at("("):
            raise tokens.mistake(f"a path has a fixed length, and no groups. {_USE_QUERY}")
        self.starts.append(tokens.next.start)
        node = self._element(")", "a label")
        self._refuse_repetition()
        return node

    def _relationship(self) -> tuple[Element, tuple[bool, ...]]:
        tokens, remedy = self._tokens, "Write a relationship as -[:TYPE]->, <-[:TYPE]- or -[:TYPE]-."
        left = tokens.take("<")
        tokens.expect("-", remedy)
        bracketed = tokens.take("[")
        self.starts.append(tokens.next.start)
        link = self._element("]", "a relationship type") if bracketed else Element()
        tokens.expect("-", remedy)
        right = tokens.take(">")
        return link, (False, True) if left == right else (left,)

    def _refuse_repetition(self) -> None:
        if self._tokens.at("*", "+", "{"):
            raise self._tokens.mistake(
                "a path has a fixed length. Spell out each hop, or write the layer as a query instead."
            )

    def _element(self, closing: str, kind: str) -> Element:
        tokens, variable = self._tokens, None
        if tokens.next.name is not None and not tokens.at("WHERE"):
            if tokens.next.name in self._variables:
                raise tokens.mistake(f"a variable names one element only. Rename it. To close a loop: {_USE_QUERY}")
            variable = tokens.name("a variable")
            self._variables.append(variable)
        names = self._names(kind, several=closing == ")") if tokens.take(":") else ()
        properties = self._properties(variable) if tokens.take("{") else ()
        self._refuse_repetition()
        where = self._condition(variable, closing) if tokens.take("WHERE") else None
        tokens.expect(closing, f"An element holds a variable, :{kind.split()[-1].upper()}, {{properties}} and WHERE.")
        return Element(names, variable, properties, where)

    def _names(self, kind: str, several: bool) -> tuple[tuple[str, ...], ...]:
        tokens = self._tokens
        entries: list[list[str]] = [[]]
        while True:
            if tokens.at("!", "%", "(", "$"):
                raise tokens.mistake(f"only names and | go here. Test for the rest in a WHERE. {_USE_QUERY}")
            entries[-1].append(tokens.name(kind))
            if tokens.take("|"):
                tokens.take(":")
                entries.append([])
            elif not (several and tokens.take(":", "&")):
                return tuple(dict.fromkeys(map(tuple, entries)))

    def _properties(self, variable: str | None) -> tuple[tuple[str, str], ...]:
        tokens = self._tokens
        found: list[tuple[str, str]] = []
        while not tokens.take("}"):
            name = tokens.name("a property")
            tokens.expect(":", "Write properties as {name: 'value'}.")
            found.append((name, self._condition(variable, ",", "}")))
            tokens.take(",")
        return tuple(found)

    def _condition(self, owner: str | None, *ends: str) -> str:
        condition = self._tokens.expression(*ends)
        self._conditions.append((owner, condition))
        return self._tokens.source(condition)

    def _check_own_variable(self, owner: str | None, condition: list[Token]) -> None:
        """Each hop is read by itself, so a condition cannot see another element."""
        texts = ["", *(token.text for token in condition), ""]
        for token, before, after in zip(condition, texts, texts[2:], strict=False):
            if before == "$":
                continue
            if token.name == owner:
                self.mentioned.add(owner)
            elif token.name in self._variables:
                is_map_key = after == ":" and before in ("{", ",")
                if not (is_map_key or before in (".", ":") or after == "("):
                    raise self._tokens.mistake(
                        f"a condition may test only its own element, and {token.name} is another. {_USE_QUERY}",
                        token.start,
                    )
