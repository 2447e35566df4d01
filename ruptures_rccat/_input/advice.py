"""Errors that name the setting that mends them: an argument in Python, a flag in the command."""

from collections.abc import Callable


class Advice(str):
    """A message that keeps its parts.

    Attributes:
        cause: what is wrong. It may hold the user's text.
        setting: the name of the argument that mends it.
        remedy: what to do, with `{}` for that setting.
        more: what there is to say only to those who call the library.
    """

    cause: str
    setting: str
    remedy: str
    more: str

    def __new__(cls, cause: str, setting: str = "", remedy: str = "", more: str = "") -> "Advice":
        """The text names the setting as an argument."""
        text = f"{cause}: {remedy.format(setting)}." if setting else cause
        self = super().__new__(cls, f"{text} {more}".rstrip())
        self.cause, self.setting, self.remedy, self.more = cause, setting, remedy, more
        return self

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return str, (str(self),)  # What users store names no private class.

    def naming(self, spell: Callable[[str], str]) -> str:
        """The message with the setting spelled in another way."""
        remedy = self.remedy.format(spell(self.setting))
        return f"{self.cause}: {remedy}." if self.setting else self.cause


def message_of(error: BaseException) -> str:
    """Its `Advice` if it has one, and else its text."""
    return error.args[0] if error.args and isinstance(error.args[0], Advice) else str(error)


def bad_setting(cause: str, setting: str, remedy: str, more: str = "") -> ValueError:
    """An error whose one argument is an `Advice`."""
    return ValueError(Advice(cause, setting, remedy, more))
