"""Reads a score for the page, which can take several seconds."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from onsetnode.daemon.between.link import Link
from onsetnode.errors import UserError, quote
from onsetnode.music.score.model import MOST_BYTES, Score
from onsetnode.music.score.reading import parse_score
from onsetnode.text.files import new_file, read_bytes, replacing


def run(link: Link, path: Path, upload: bytes | None) -> tuple[bytes, Score]:
    """Returns the file's bytes and its score. An upload is saved, once it has proved to be one."""
    data = read_bytes(path, MOST_BYTES // 1024) if upload is None else upload
    try:
        score = parse_score(data)
    except UserError as error:
        raise UserError(f"the score {quote(path.name)} {error}") from None
    return data, replace(score, path=path if upload is None else _saved(path, upload))


def _saved(path: Path, data: bytes) -> Path:
    """It never takes the place of another file."""
    with suppress(OSError):
        if path.stat().st_size == len(data) and path.read_bytes() == data:
            return path
    with ExitStack() as on_failure:
        with replacing(path := new_file(path.parent, path.stem, path.suffix, on_failure)) as draft:
            draft.write_bytes(data)
        on_failure.pop_all()
    return path
