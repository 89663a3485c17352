"""Which song a request is for. Each browser chooses that for itself, and says so in every request."""

from typing import Literal, NamedTuple

from onsetnode.config.edit import WHOLE_SHOW, Aim
from onsetnode.config.model import Config
from onsetnode.daemon.supervisor.for_page import Editor
from onsetnode.text.validation import Model, Whole

Edited = Literal["show", "heard"] | Whole
"""The whole show, whichever value is in force now, or a song's key."""
_OF_WHAT_IS_HEARD = {"parts", "pickup", "forget", "mute"}
"""With no aim, these are meant for the score, the kit or the mute that is in force."""


class Aimed(Model):
    aim: Edited | None = None
    """With none, it is about the present song's settings, and the last `scope` request says whose they become."""


class Subject(NamedTuple):
    aim: Aim
    config: Config
    """The settings that the request is about."""


def subject_of(request: Model, editor: Editor, is_for_present_song: bool) -> Subject:
    if not isinstance(request, Aimed):
        return Subject(WHOLE_SHOW, editor.intended_show())
    given, heard = request.aim, editor.aim_at_present_song("where it is")
    if given is not None:
        aim = WHOLE_SHOW if given == "show" else heard if given == "heard" else Aim(given)
        return Subject(aim, editor.intended(aim))
    config = editor.intended(heard if editor.intended_show().song_with(heard.song) else WHOLE_SHOW)
    if is_for_present_song:
        return Subject(editor.aim_at_present_song("song"), config)
    words = {getattr(request, "do", None), getattr(request, "setting", None)}
    return Subject(heard if words & _OF_WHAT_IS_HEARD else WHOLE_SHOW, config)
