"""Every exercise by id, one lesson a file. Learners' notebooks hold the ids: never change one."""

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises import (
    censoring,
    comparing_models,
    default_clustering,
    empirical_bayes,
    expected_loss,
    forward_intensity,
    harrells_c,
    hazard_models,
    many_periods,
    proportional_odds,
    rating_grades,
    real_data,
    recalibration,
)

EXERCISES: dict[str, Task | Choice] = {
    **censoring.EXERCISES,
    **hazard_models.EXERCISES,
    **many_periods.EXERCISES,
    **proportional_odds.EXERCISES,
    **harrells_c.EXERCISES,
    **comparing_models.EXERCISES,
    **recalibration.EXERCISES,
    **rating_grades.EXERCISES,
    **empirical_bayes.EXERCISES,
    **forward_intensity.EXERCISES,
    **expected_loss.EXERCISES,
    **default_clustering.EXERCISES,
    **real_data.EXERCISES,
}
