"""Takes one learned sound out of a channel's kit, or all of them."""

from functools import partial

from onsetnode.config.changes import Changes, applied
from onsetnode.config.edit import Aim, Edit
from onsetnode.config.model import Config
from onsetnode.daemon.supervisor.for_page import Editor
from onsetnode.errors import UserError, check_choice
from onsetnode.page.edits import owned
from onsetnode.page.errands import Errands
from onsetnode.sounds.kit import Kit


def forget(editor: Editor, errands: Errands, number: int, name: str | None, aim: Aim) -> None:
    config = editor.intended(aim)
    title, kit = owned(config, number, "learned sounds"), config.settings(number).kit
    if name is None:
        errands.cancel(title, aim)
        editor.ask(Edit(title, partial(_without_kit, number), aim))
        return
    check_choice("learned sound", name, [sound.name for sound in kit or ()])
    if errands.has(title, aim):
        raise UserError("another sound is still being taken out; try again in a moment.")

    def changes_for(smaller: Kit | None) -> Changes:
        now = editor.intended(aim)
        if now.settings(number).kit != kit:
            raise UserError("the sounds have been changed meanwhile, so none was taken out; try again.")
        return {f"channel.{number}": {"kit": smaller}} if smaller else _no_kit(number, now)

    errands.start("onsetnode.page.background.forget", title, aim, changes_for, kit, name)


def _without_kit(number: int, config: Config) -> Config:
    return applied(config, _no_kit(number, config))


def _no_kit(number: int, config: Config) -> Changes:
    """A kit that all channels share stays with the others."""
    kits = {f"channel.{own}": {"kit": None if own == number else config.settings(own).kit} for own in config.numbers}
    return {"detector": {"kit": None}, **kits}
