"""Reading text as people's editors save it, and writing files without ever destroying the previous one."""

import codecs
import itertools
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from onsetnode.errors import UserError, quote
from onsetnode.system.disk import sync

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def named(path: Path | str) -> str:
    return quote(str(path))


def check_readable(path: Path) -> None:
    try:
        if path.is_dir():
            raise UserError(f"{named(path)} is a folder; name a file inside it.")
        if not path.exists():
            raise UserError(f"there is no file {named(path)}; check its name and folder.")
        if not path.is_file():
            raise UserError(f"{named(path)} is not an ordinary file; save it as one first.")
        path.open("rb").close()
    except OSError as error:
        raise UserError(f"cannot read {named(path)} ({error.strerror}); check its name and permissions.") from None


def read_bytes(path: Path, limit_kb: int) -> bytes:
    check_readable(path)
    with path.open("rb") as file:
        data = file.read(limit_kb * 1024 + 1)
    if len(data) > limit_kb * 1024:
        raise UserError(f"{named(path)} is larger than the limit of {limit_kb} kB; check that it is the right file.")
    return data


def read_text(path: Path, limit_kb: int, legacy: str | None = None) -> str:
    """`legacy` is the encoding to fall back on, for files in which only the ASCII matters."""
    return decode_text(read_bytes(path, limit_kb), path, (lambda data: data.decode(legacy)) if legacy else None)


def check_encoding(name: str | None) -> str | None:
    try:
        b"a".decode(name or "ascii", "ignore")
    except (LookupError, ValueError):
        raise UserError(f"there is no encoding {quote(name)}; use one such as cp1251, shift_jis or gbk.") from None
    return name


def decode_text(data: bytes, path: Path, legacy: Callable[[bytes], str] | None = None) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, and end every line with a plain newline."""
    if data.startswith(b"{\\rtf"):
        raise UserError(f"{named(path)} is rich text; in TextEdit choose Format > Make Plain Text and save it again.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if not encoding and b"\x1b$B" in data:
        encoding = "iso2022_jp"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding or not legacy:
            line = data[: error.start].count(b"\n") + 1
            raise UserError(f"{named(path)} is not UTF-8 or UTF-16 text (see line {line}); save it as UTF-8.") from None
        try:
            text = legacy(data)
        except UnicodeError:
            raise UserError(f"{named(path)} is not in the encoding given; name another, or save it as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_new(path: Path, force: bool) -> None:
    if not force and path.exists():
        raise UserError(f"{named(path)} already exists; choose another name, or add --force to replace it.")
    if not path.parent.is_dir():
        raise UserError(f"there is no folder {named(path.parent)}; make it first, or save somewhere else.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to. It takes the place of `path` only once it is complete and on the disk."""
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # Such as /dev/stdout.
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-100:]}")
        try:
            yield draft
            with draft.open("r+b") as file:
                sync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"cannot save {named(path)} ({error.strerror}); choose another place.") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def new_file(folder: Path, stem: str, suffix: str, on_failure: ExitStack) -> Path:
    """Make an empty file under the first free name of show.toml, show-2.toml and so on."""
    names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in itertools.count(1))
    while True:
        try:
            (path := folder / next(names)).touch(exist_ok=False)
        except FileExistsError:
            continue
        except OSError as error:
            problem = f"cannot save in {named(folder)} ({error.strerror})"
            raise UserError(f"{problem}; check that it can be written to, and that the disk is not full.") from None
        on_failure.callback(path.unlink, missing_ok=True)
        return path
