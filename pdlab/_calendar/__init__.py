"""One reading of periods and dates, for frames and files alike.

`clock.read_periods` reads a period column. It asks `numbered` what whole numbers such as 201903
stand for, and `dates` for the day of each row, which asks `date_text` about each spelling and
`zones` about times in UTC. Both ask `day_numbers` about 930705 and the days that SAS counts.
"""
