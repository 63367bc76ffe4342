engine_models = []
foreach name : ['dice', 'laggard', 'maze', 'pitfall', 'primer', 'shares', 'snares', 'tank',
                'extremes', 'fleet', 'ring', 'liar', 'textbook', 'yard_bare', 'yard_stated']
  engine_models += shared_module(name, name + '.c', name_prefix: '', dependencies: sdk,
    gnu_symbol_visibility: 'hidden')
endforeach
engine_models += shared_module('namesake', 'namesake.c', name_prefix: '', dependencies: sdk)
engine_models += shared_module('lost_sales', '../../docs/examples/lost_sales.c', name_prefix: '',
  dependencies: sdk)
alias_target('engine-models', engine_models)

trial = static_library('trial', 'trial.c', 'yard_optimum.c', dependencies: support)
foreach name, speeds : {'conduct': ['quick', 'slow'], 'conformance': ['quick'],
                        'linear': ['quick'], 'stages': ['quick', 'slow'], 'program': ['quick'],
                        'network': ['quick', 'slow'],
                        'numeric': ['quick'], 'outright': ['quick', 'slow'], 'parallel': ['quick', 'slow'], 'refusals': ['quick'],
                        'scales': ['quick'], 'snares': ['quick'], 'validity': ['quick', 'slow']}
  program = executable('test-' + name, 'test_' + name + '.c', link_with: trial,
    dependencies: support)
  foreach speed : speeds
    test('engine-@0@-@1@'.format(name, speed), program, args: ['--run-prefix', '/' + name / speed],
      depends: product + engine_models, protocol: 'tap', suite: speed == 'slow' ? 'slow' : 'engine',
      timeout: 600)
  endforeach
endforeach
