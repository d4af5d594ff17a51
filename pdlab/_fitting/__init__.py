"""What the models share, in the order in which a fit uses it.

- `sample` checks a panel and gathers its lifetimes and covariates.
- `design` turns the formula into a matrix, with help from `quoting` and `transforms`.
- `ranges` warns of a covariate far outside its training range.
- `operators` refuses arithmetic, such as debt/assets, that a formula would read as something else.
- `basis` makes the covariates uncorrelated, and refuses constant and collinear ones.
- `binary` and `parametric` hold the fast likelihoods, built on the distributions in `links`.
- `newton` maximises a likelihood.
- `sandwich` finds the standard errors, clustered by obligor.
- `shared` widens those of terms that the obligors of a period share.
- `fit` predicts from the result, and `inference` tests and displays it.
- `future` reads the stated paths of covariates, along which a one-period fit can predict.
"""
