"""The monitoring report, which judges the grades or PDs that a file already has.

`portfolio` gives each row its grade and its PDs, `review` computes the tables, `accounting` and
`doubts` check them, and `page`, `wording` and `cautions` present them.
"""
