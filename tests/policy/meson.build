sale_builds = {'sale': [], 'sale-version': ['-DPLUGIN_VERSION=2']}
foreach change : ['bounds', 'cost', 'discount', 'dynamics', 'horizon', 'name', 'noise', 'terminal']
  sale_builds += {'sale-' + change: ['-DCHANGE=' + change.to_upper()]}
endforeach
sales = []
foreach name, arguments : sale_builds
  sales += shared_module(name, 'sale.c', name_prefix: '', c_args: arguments, dependencies: sdk)
endforeach
sales += shared_module('market', 'market.c', name_prefix: '', dependencies: sdk)

policy_fixtures = static_library('policy-fixtures', 'fixtures.c', dependencies: support)

# For each program, the arguments of each of its tests, by suite.
policy_tests = {
  'act': {'policy': []},
  'backtests': {'policy': []},
  'files': {'policy': []},
  'long_runs': {'policy': ['-p', '/runs/quick'], 'slow': ['-p', '/runs/slow']},
  'portable': {'policy': []},
  'reload': {'policy': []},
  'report': {'policy': ['-p', '/report/quick'], 'slow': ['-p', '/report/slow']},
  'simulate': {'policy': []},
}
foreach name, suites : policy_tests
  program = executable('test-' + name, 'test_' + name + '.c', link_with: policy_fixtures,
    dependencies: support)
  foreach suite, arguments : suites
    test('policy-' + name + (suite == 'slow' ? '-slow' : ''), program, args: arguments,
      depends: product + sales, protocol: 'tap', suite: suite,
      timeout: 300)
  endforeach
endforeach
