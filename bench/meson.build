executable('inner-problems', 'inner_problems.c', dependencies: engine)
executable('peak', 'peak.c', dependencies: engine)
shared_module('bare_twin', 'bare_twin.c', name_prefix: '',
  dependencies: [sdk, cc.find_library('dl')])
