"""The errors and warnings that pdlab raises."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Setting(NamedTuple):
    """An argument that a remedy names, with the value that it suggests, if any."""

    name: str
    value: object = ...

    def __str__(self) -> str:
        return f"{self.name}=" if self.value is ... else f"{self.name}={self.value!r}"


class Elsewhere(NamedTuple):
    """Advice to use another function or command. In a form, that is a choice of some control."""

    words: str
    setting: Setting = Setting("layout")


Spelling = Callable[[Setting], str | None]
_SPELLING: ContextVar[tuple[Spelling, str]] = ContextVar("spelling", default=(str, "pass"))


@contextmanager
def spelt_as(spell: Spelling, verb: str = "pass") -> Iterator[None]:
    """Let the messages that are made meanwhile name flags or controls, and not arguments.

    >>> with spelt_as(lambda setting: f"--{setting.name}"):
    ...     print(advice("{Pass} {}.", Setting("decimal")))
    Pass --decimal.
    """
    token = _SPELLING.set((spell, verb))
    try:
        yield
    finally:
        _SPELLING.reset(token)


def advice(template: str, *parts: object) -> str:
    """Fill a template as a remedy is filled, for a sentence that is no error or warning."""
    return _filled(template, parts, *_SPELLING.get())


def _filled(template: str, parts: tuple[object, ...], spell: Spelling, verb: str) -> str:
    if not parts:
        return template

    def spelt(part: object) -> object:
        if isinstance(part, Elsewhere):
            control = spell is not str and spell(part.setting)
            return f"{verb} {control}" if control else part.words
        return spell(part) or part if isinstance(part, Setting) else part

    words = map(spelt, parts)
    return template.format(*words, **{"pass": verb, "Pass": verb.capitalize()})


class _Explained(ValueError):
    """An error whose message is its problem and then its remedy.

    If `parts` follow the remedy, they fill its ``{}`` slots. A part that is a `Setting` shows as
    an argument in Python, as a flag on the command line and as a control in the upload form.
    Such a remedy writes its verb as ``{Pass}`` or ``{pass}``, since in a form one sets a value.
    Text from the user's data belongs in the problem or in a part, never in the template.

    >>> error = DataError("It is unclear.", "{Pass} {}.", Setting("decimal", ","))
    >>> str(error), error.argument
    ("It is unclear. Pass decimal=','.", 'decimal')
    >>> error.worded(lambda setting: f"[{setting.name}]", verb="set")
    'It is unclear. Set [decimal].'
    """

    def __init__(
        self,
        problem: object = "",
        remedy: str = "",
        *parts: object,
        column: Hashable | None = None,
        rows: Iterable[Hashable] = (),
        argument: str | None = None,
    ) -> None:
        self._template, self._parts = remedy, parts
        self.problem, self.remedy = str(problem), advice(remedy, *parts)
        self.settings = tuple(part for part in parts if isinstance(part, Setting))
        self.column, self.rows = column, tuple(rows)
        self.argument = argument or (self.settings[0].name if self.settings else None)
        super().__init__(f"{problem} {self.remedy}" if remedy else problem)

    def worded(self, spell: Callable[[Setting], str | None], verb: str = "pass") -> str:
        """Give the message for a command line or a form, which have no Python arguments.

        Parameters
        ----------
        spell : callable
            Turns a `Setting` into a flag or the label of a control, or into None if there is
            no such thing.
        verb : str, default "pass"
            What the reader does with a setting.

        Returns
        -------
        str
            The message. If the remedy has no settings, a last sentence points to `argument`.
        """
        pointer = spell(Setting(self.argument)) if self.argument and not self.settings else None
        remedy = _filled(self._template, self._parts, spell, verb)
        return " ".join(filter(None, [self.problem, remedy, pointer and f"See {pointer}."]))


class DataError(_Explained):
    """The data or an argument cannot be used as given. The message says how to mend it.

    Attributes
    ----------
    problem, remedy : str
        The two parts of the message: what is wrong, and what to do.
    column : str or None
        The column at fault, if there is one.
    rows : tuple
        The first few rows at fault, as index labels or as lines of the file.
    argument : str or None
        The name of the argument that settles the matter, if there is one.
    settings : tuple
        The arguments that the remedy names. Each has a `name`, and a `value` that is ``...``
        if the remedy suggests none.
    """


class FitError(_Explained):
    """The model has no finite, unique estimate on this data.

    It has the same attributes as `DataError`.
    """


class DoubtWarning(_Explained, UserWarning):
    """The data cannot tell what it means, so something was assumed that may change the result.

    Its `problem` says what was assumed, and its `remedy` how to state the meaning. A panel keeps
    the doubts of its reader, and a report shows them beside its verdict.
    """


class ExtrapolationWarning(UserWarning):
    """A prediction reaches past the model's horizon, or far past its covariates' range."""
