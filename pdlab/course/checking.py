"""Check a learner's answer to an exercise."""

from __future__ import annotations

from pdlab.course.exercise import Feedback
from pdlab.course.exercises import EXERCISES
from pdlab.errors import DataError


def check(exercise: str, answer: object) -> Feedback:
    """Judge an answer, and name the mistake if it is one of the usual ones.

    Parameters
    ----------
    exercise : str
        Its id, such as ``"01.1"``.
    answer : function or str
        The function you wrote, which is run on several inputs, or the letter you chose.

    Examples
    --------
    >>> check("01.1", ...).status
    'not attempted'
    """
    if not isinstance(exercise, str) or exercise not in EXERCISES:
        raise DataError(
            f"There is no exercise {exercise!r}. Give its id in quotes, one of "
            f"{', '.join(EXERCISES)}."
        )
    return Feedback(exercise, *EXERCISES[exercise].judge(answer))
