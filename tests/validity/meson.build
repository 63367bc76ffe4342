# Nothing here includes or links the host's code, so the trial can judge any build of it.
validity_gsl = dependency('gsl')
validity_includes = include_directories('..')
subdir('models')

validity_needs = [sdk, validity_gsl, dependency('glib-2.0'), dependency('jansson'),
                  cc.find_library('dl', required: false)]
validity_driver = static_library('validity-driver', 'plan.c', 'report.c', 'run.c', 'tally.c',
  c_args: ['-DMODEL_FOLDER="@0@"'.format(meson.current_build_dir() / 'models'),
           '-DBUILT_HOST="@0@"'.format(host.full_path())],
  include_directories: validity_includes, dependencies: validity_needs)
validity_table = executable('validity-table', 'table.c', link_with: validity_driver,
  dependencies: validity_needs)
validity_test = executable('test-wild-models', 'test_wild_models.c', link_with: validity_driver,
  dependencies: validity_needs)
alias_target('validity-trial', validity_table, validity_test, validity_models)

foreach speed, suite : {'quick': 'validity', 'slow': 'slow'}
  test('validity-' + speed, validity_test, args: ['-p', '/wild' / speed],
    depends: [host] + validity_models, protocol: 'tap', suite: suite, timeout: 600)
endforeach
