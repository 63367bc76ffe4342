sources = files('execution.c', 'heuristics.c', 'polynomial.c', 'terms.c')
