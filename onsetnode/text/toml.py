"""Parses TOML within limits, and explains the ways in which word processors and Windows spoil it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from onsetnode.errors import UserError, quote
from onsetnode.text.files import named, read_text

MOST_LEVELS = 32
"""Each part of a heading or a key is a level, and so is each list. `c = [1]` under `[a.b]` has four."""
LONGEST_KEY = 4000
"""In characters, as it is written. The longest name of a cue takes half of that if it is all escapes."""

TOKEN = re.compile(
    r"""
      "{3} (?: [^"\\]++ | \\. | "(?!"") )*+ "{0,5}    # A string that is left open matches too, so none is read twice.
    | '{3} (?: [^']++ | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n]++ | \\[^\n] )*+ "?
    | ' [^'\n]*+ '?
    | \# [^\n]*+
    | (?P<sign> [][{}.,=\n] )
    """,
    re.VERBOSE | re.DOTALL,
)
_CAUSES = [
    (r"[“”‘’„«»]", 'has curly quotes; retype them as straight ones (") and turn off smart quotes'),
    (r'"[^"]*\\', "has backslashes in double quotes; use / or put the path in single quotes"),
    (r"[\u00a0\u200b\u202f\ufeff]", "has an invisible or non-breaking space; retype the line"),
    (r"=\s*\[?\s*[−–—]\s*\d", "has a dash for a minus sign; retype it as -"),
    (r"=\s*-?\d+,\d+\s*$", "has a comma in a value; write a decimal as 0.5, or a list as [1, 2]"),
    (r"=\s*-?\.\d", "has a number that starts with a point; write it as 0.5"),
    (r"=\s*(?i:true|false|yes|no|on|off)\s*$", "needs true or false, in lower case"),
    (r"=\s*-?[\d.]+\s*(?i:ms|hz|db)\s*$", "has a unit after the number; leave the unit out"),
    (r"=\s*[^\W\d][^\"']*$", 'has text without quotes; put it in "quotes"'),
]


def read_toml(path: Path, limit_kb: int) -> dict[str, Any]:
    text = read_text(path, limit_kb)
    try:
        _check_limits(text)
    except UserError as error:
        raise UserError(f"{named(path)} {error}.") from None
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise UserError(f"{named(path)} {_explain(text, error)}.") from None


def _check_limits(text: str) -> None:
    """In one pass. The parser needs memory by the square of a key's parts, and what reads its tables recurses."""
    level = heading_level = 0
    brackets: list[tuple[str, int]] = []
    """Each list or inline table that is open, with the level inside it."""
    key_start: int | None = 0
    """None within a value, where a dot is a decimal point."""
    for token in TOKEN.finditer(text):
        sign = token["sign"]
        if sign == "\n" and not brackets:
            level, key_start = heading_level, token.end()
        elif key_start is not None and sign == "[":
            level, key_start = 0, token.end()
        elif key_start is not None and sign == ".":
            level += 1
        elif key_start is not None and sign in ("=", "]"):
            if len(text[key_start : token.start()].strip()) > LONGEST_KEY:
                raise _refusal(text, token, f"has a name of over {LONGEST_KEY} characters; shorten it")
            level, key_start = level + 1, None
            heading_level = level if sign == "]" else heading_level
        elif sign in ("[", "{"):
            level += sign == "["
            brackets.append((sign, level))
            key_start = token.end() if sign == "{" else None
        elif sign == "," and brackets:
            opening, level = brackets[-1]
            key_start = token.end() if opening == "{" else None
        elif sign in ("]", "}") and brackets:
            brackets.pop()
            key_start = None
        if level > MOST_LEVELS:
            raise _refusal(text, token, f"is nested over {MOST_LEVELS} levels deep; use fewer dots and brackets")


def _refusal(text: str, token: re.Match[str], problem: str) -> UserError:
    number = text.count("\n", 0, token.start()) + 1
    return UserError(f"line {number} {problem}")


def _explain(text: str, error: Exception) -> str:
    if not isinstance(error, tomllib.TOMLDecodeError):
        return "has a number that is too long; check that it is the right file"
    lines = text.split("\n")
    place = re.search(r" \(at (?:line (\d+)|end).*", str(error))
    number = int(place[1]) if place and place[1] else len(text.rstrip("\n").split("\n"))
    line = lines[number - 1].strip(" \t")
    problem = str(error)[: place.start() if place else None]
    code = line[:500].split(" #")[0]
    if re.match("Cannot (overwrite|declare)", problem):
        cause = "repeats a setting or section; keep only one"
    else:
        cause = next((cause for pattern, cause in _CAUSES if re.search(pattern, code)), "")
    return f"line {number}, {quote(line)}, {cause or f'is not valid TOML ({problem.lower()}); correct that line'}"
