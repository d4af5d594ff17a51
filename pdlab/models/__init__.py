"""The five core default models, one a file.

Each file opens with the equation that predicts. It gives the cumulative hazard Λ(H), and
PD(H) = 1 − exp(−Λ(H)). On that scale a PD near 0 or 1 keeps its precision. What the models share,
from the formula to the standard errors, is in `pdlab._fitting`.
"""
