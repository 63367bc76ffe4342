executable('inner-problems', 'inner_problems.c', dependencies: engine)
