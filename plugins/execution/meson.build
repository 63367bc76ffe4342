sources = files('execution.c', 'heuristics.c', 'polynomial.c', 'terms.c')
examples = files('two_assets.ini')
