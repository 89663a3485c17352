"""Changes values in the text of a TOML file, and leaves every other line as it is.

TOML Kit is used only to spell values. Its documents put a new key in the wrong table when a file has dotted keys.
"""

import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

import tomlkit

from onsetnode.text.toml import TOKEN

Key = tuple[str, ...]


@dataclass
class Line:
    """A `key = value`, which may run over several lines, or with no `key` a comment or a blank line."""

    before: str
    key: Key = ()
    value: str = ""
    after: str = ""

    def __str__(self) -> str:
        return self.before + self.value + self.after

    def read(self) -> Any:
        return tomllib.loads(f"value = {self.value}")["value"]


@dataclass(eq=False)
class Table:
    path: Key
    heading: str
    """With the comments just above it. The file's top has none."""
    lines: list[Line] = field(default_factory=list)
    is_listed: bool = False
    """It is headed with two pairs of brackets."""

    def __str__(self) -> str:
        return self.heading + "".join(map(str, self.lines))

    def add(self, key: Key, value: Any) -> None:
        last = max((index for index, line in enumerate(self.lines) if line.key), default=-1)
        index = last + 1 if self.heading or last >= 0 else len(self.lines)
        self.lines.insert(index, Line(f"{_dotted(key)} = ", key, _spelled(value), "\n"))


def read_tables(text: str) -> list[Table]:
    """The text must be valid TOML."""
    tables = [Table((), "")]
    for statement, equals, comment in _statements(text):
        lines = tables[-1].lines
        if equals is not None:
            value = statement[equals + 1 : comment].strip()
            start = statement.index(value, equals + 1)
            key = _key_in(statement[:equals] + "= 0")
            lines.append(Line(statement[:start], key, value, statement[start + len(value) :]))
        elif statement.lstrip().startswith("["):
            is_listed = statement.lstrip().startswith("[[")
            tables.append(Table(_key_in(statement), _take_introduction(lines) + statement, is_listed=is_listed))
        else:
            lines.append(Line(statement))
    return tables


def put(tables: list[Table], path: Key, value: Any, keeps_together: bool = False) -> None:
    """Set a value, or remove it with None. The first of `tables` is the one that `path` starts from.

    A table that is not there yet is added at the end with a heading, or with `keeps_together` in curly brackets.
    """
    if isinstance(value, Mapping):
        value = {str(name): own for name, own in value.items()}
    for table in tables:
        for line in (line for line in table.lines if line.key):
            if _starts(path, full := table.path + line.key):
                _put_within(table, line, path[len(full) :], value)
                return
    old_names = {own[len(path)] for own in _paths(tables) if _starts(own, path) and own != path}
    if isinstance(value, Mapping) and (old_names or any(table.path == path for table in tables)):
        for name, own in (dict.fromkeys(old_names) | dict(value)).items():
            put(tables, (*path, name), own, keeps_together)
        return
    tables[:] = [table for table in tables if not _starts(table.path, path)]
    for table in tables:
        table.lines = [line for line in table.lines if not (line.key and _starts(table.path + line.key, path))]
    if value is not None:
        _add(tables, path, value, keeps_together)


def with_every_comment(old: str, new: str) -> str:
    """A value that is removed or replaced can take a comment with it. Its line then stays, commented out."""
    lost = Counter(comment for comment, _ in _comments(old))
    lost -= Counter(comment for comment, _ in _comments(new))
    if not lost:
        return new
    before, after = ([statement for statement, *_ in _statements(text)] for text in (old, new))
    pieces = []
    for kind, first, end, new_first, new_end in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        for comment, line in _comments("".join(before[first:end])) if kind != "equal" else ():
            if lost[comment] > 0:
                lost[comment] -= 1
                pieces.append(f"{line}\n" if line == comment else f"# {line}\n")
        pieces += after[new_first:new_end]
    return "".join(pieces)


def _comments(text: str) -> Iterator[tuple[str, str]]:
    """Each with its whole line."""
    for token in TOKEN.finditer(text):
        if token[0].startswith("#"):
            line_start = text.rfind("\n", 0, token.start()) + 1
            yield token[0].rstrip(), text[line_start : token.end()].strip()


def _add(tables: list[Table], path: Key, value: Any, keeps_together: bool) -> None:
    parent = path[:-1]
    host = max((table for table in tables if _starts(parent, table.path)), key=lambda table: len(table.path))
    depth = len(host.path)
    if host.path == parent or any(_starts(own, parent) for own in _paths(tables if keeps_together else [host])):
        host.add(path[depth:], value)
    elif keeps_together:
        host.add(parent[depth:], {path[-1]: value})
    else:
        tables.append(Table(parent, f"\n[{_dotted(parent)}]\n"))
        tables[-1].add(path[-1:], value)


def _put_within(table: Table, line: Line, rest: Key, value: Any) -> None:
    old = line.read()
    if (new := _with(old, rest, value)) is None:
        table.lines.remove(line)
    elif new != old:
        line.value = _spelled(new)


def _with(old: Any, path: Key, value: Any) -> Any:
    if not path or (old is None and value is None):
        return value
    values = dict(old or {})
    values[path[0]] = _with(values.get(path[0]), path[1:], value)
    return {name: own for name, own in values.items() if own is not None}


def _paths(tables: Sequence[Table]) -> list[Key]:
    of_lines = [table.path + line.key for table in tables for line in table.lines if line.key]
    return [table.path for table in tables] + of_lines


def _starts(path: Key, start: Key) -> bool:
    return path[: len(start)] == start


def _statements(text: str) -> Iterator[tuple[str, int | None, int | None]]:
    """Each with where its equals sign and its last comment are."""
    if text and not text.endswith("\n"):
        text += "\n"
    start = depth = 0
    equals = comment = None
    for token in TOKEN.finditer(text):
        sign = token["sign"]
        depth += (sign in ("[", "{")) - (sign in ("]", "}"))
        if depth:
            continue
        if sign == "=":
            equals = token.start() - start
        elif token[0].startswith("#"):
            comment = token.start() - start
        elif sign == "\n":
            yield text[start : token.end()], equals, comment
            start, equals, comment = token.end(), None, None


def _key_in(statement: str) -> Key:
    names, table = [], tomllib.loads(statement)
    while isinstance(table, dict) and table:
        name, table = table.popitem()
        names.append(name)
    return tuple(names)


def _take_introduction(lines: list[Line]) -> str:
    """Take from their end the comments that stand just above a heading, and the blank lines above those."""
    text = ""
    for is_comment in (True, False):
        while lines and not lines[-1].key and bool(lines[-1].before.strip()) == is_comment:
            text = lines.pop().before + text
    return text


def _dotted(key: Key) -> str:
    return ".".join(tomlkit.key(name).as_string() for name in key)


def _spelled(value: Any) -> str:
    if not isinstance(value, Mapping):
        return tomlkit.item(value).as_string()
    pairs = ", ".join(f"{_dotted((name,))} = {_spelled(own)}" for name, own in value.items())
    return f"{{ {pairs} }}" if pairs else "{}"
