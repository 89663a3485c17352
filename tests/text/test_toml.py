"""The limits on a TOML file's nesting and on the length of its keys."""

import tomllib
from pathlib import Path

import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from onsetnode import UserError
from onsetnode.music.score.piece import LONGEST_NAME
from onsetnode.text.toml import LONGEST_KEY, MOST_LEVELS, read_toml

ROOT = Path(__file__).parents[2]
SIGNS = ".[{,=" * 100


def dotted(parts, part="a"):
    return ".".join([part] * parts)


NESTED = {
    "key": lambda levels: f"{dotted(levels)} = 1.5",
    "quoted key": lambda levels: dotted(levels, ' "a.b" ') + " = 1",
    "heading": lambda levels: f"[{dotted(levels)}]",
    "heading of a list": lambda levels: f"[[{dotted(levels)}]]",
    "lists": lambda levels: "a = " + "[" * (levels - 1) + "]" * (levels - 1),
    "later items": lambda levels: "a = " + "[0.5, " * (levels - 1) + "]" * (levels - 1),
    "inline tables": lambda levels: "a = " + "{b = 0.5, a = " * (levels - 1) + "1" + "}" * (levels - 1),
    "key in a table in a list": lambda levels: f"a = [{{}}, {{b = [], {dotted(levels - 2)} = 1}}]",
}
NAMED = {
    "key": lambda length: "  " + "a" * length + "  = 1",
    "quoted key": lambda length: "'" + "=" * (length - 2) + "' = 1",
    "dotted key": lambda length: "a." + "b" * (length - 2) + " = 1",
    "heading": lambda length: "[[" + "a" * length + "]]",
    "inline key": lambda length: "a = { b = 1, " + "a" * length + " = 1 }",
}
SHALLOW = {
    "string": f'a = "{SIGNS}"',
    "escaped quote": f'a = "\\"{SIGNS}"',
    "escaped backslash": f'a = ["\\\\", "{SIGNS}"]',
    "literal string": f"a = ['\\', '{SIGNS}']",
    "long string": f'a = """\n""{SIGNS}\\"""\\\n{SIGNS}"""',
    "long string that ends in a quote": f'a = ["""b"""", "{SIGNS}"]',
    "long literal string": f"a = ['''\n''{SIGNS}\n{SIGNS}\\'''', '{SIGNS}']",
    "comments": f"# it's {SIGNS}\na = [ # {SIGNS}\n1]",
    "long comment before a key": "# " + "b" * 2 * LONGEST_KEY + "\na = 1",
    "long value": "a = '" + "b" * 2 * LONGEST_KEY + "'",
    "numbers and times": "a = [" + "1.5,\n07:32:00.25, " * 100 + "]",
    "lists side by side": "a = [" + "[0.5], {b.c = [1]}, " * 100 + "]",
    "inline keys side by side": "a = {" + ", ".join(f"b.c{n} = [0.5]" for n in range(100)) + "}",
    "many headings": "[[a.b]]\nc.d = {}\n" * 100,
    "longest cue in escapes": '[song.cue."' + "\\U0001F3B5" * LONGEST_NAME + '"]',
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("toml") / "show.toml"

    def read(text):
        path.write_text(text, "utf-8")
        return read_toml(path, 1024)

    return read


@pytest.mark.parametrize("kind", NESTED)
def test_nesting_is_allowed_up_to_the_limit_and_no_further(read, kind):
    assert read(NESTED[kind](MOST_LEVELS))
    with pytest.raises(UserError, match=r"show.toml' line 3 is nested over 32 levels deep; use fewer dots and"):
        read("# A show\n\n" + NESTED[kind](MOST_LEVELS + 1))


def test_a_key_counts_the_levels_of_its_heading(read):
    heading = f"[{dotted(MOST_LEVELS - 1)}]\n"
    assert read(heading + "b = 1\nc = 1\n[d]\ne.f.g = 1")
    with pytest.raises(UserError, match="line 3 is nested"):
        read(heading + "b = 1\nc.d = 1")


@pytest.mark.parametrize("kind", NAMED)
def test_a_key_is_allowed_up_to_the_longest_and_no_further(read, kind):
    assert read(NAMED[kind](LONGEST_KEY))
    with pytest.raises(UserError, match=r"line 2 has a name of over 4000 characters; shorten it\.$"):
        read("\n" + NAMED[kind](LONGEST_KEY + 1))


@pytest.mark.parametrize("ending", [" = 1", ""])
def test_a_huge_key_never_reaches_the_parser(read, monkeypatch, ending):
    monkeypatch.delattr(tomllib, "loads")
    with pytest.raises(UserError, match="line 1 is nested"):
        read(dotted(30_000) + ending)


@pytest.mark.parametrize("kind", SHALLOW)
def test_signs_that_nest_nothing_are_not_counted_and_hide_nothing(read, kind):
    assert read(SHALLOW[kind]) == tomllib.loads(SHALLOW[kind])
    line = SHALLOW[kind].count("\n") + 2
    with pytest.raises(UserError, match=f"line {line} is nested"):
        read(f"{SHALLOW[kind]}\n{dotted(MOST_LEVELS + 1)} = 1")


@given(st.text("\"'\\#.,=[]{}\n a"))
def test_no_name_or_value_changes_the_count(read, text):
    line = tomlkit.dumps({text: text}).strip()
    assert read(f"{dotted(MOST_LEVELS - 1)}.{line}")
    with pytest.raises(UserError, match="line 1 is nested"):
        read(f"{dotted(MOST_LEVELS)}.{line}")


@pytest.mark.parametrize("quotes", ['"', "'", '"""', "'''"])
def test_a_string_that_is_left_open_is_not_taken_for_nesting(read, quotes):
    with pytest.raises(UserError, match="is not valid TOML"):
        read(f"a = {quotes}{SIGNS}")


@pytest.mark.parametrize("name", ["config/version-1.toml", "config/version-1.kit", "soundcheck/version-3.kit"])
def test_the_files_of_earlier_releases_open(name):
    path = ROOT / "tests" / name
    assert read_toml(path, 1024) == tomllib.loads(path.read_text("utf-8"))
