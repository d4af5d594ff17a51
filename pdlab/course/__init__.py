"""The course: its catalogue, the learner's copies, and the two helpers that lessons call."""

from pdlab.course.checking import check
from pdlab.course.figures import show

__all__ = ["check", "show"]
