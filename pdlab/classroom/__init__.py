"""What handles notebooks: the learner's copies, their updates and progress, grading and exams."""
