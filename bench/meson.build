executable('inner-problems', 'inner_problems.c', dependencies: engine)
executable('peak', 'peak.c', dependencies: engine)
