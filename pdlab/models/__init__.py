"""Default models, one a file, over a shared design matrix, Newton solver and sandwich."""
