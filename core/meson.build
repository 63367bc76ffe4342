core_include = include_directories('.')
glib = dependency('glib-2.0', version: '>=2.72', include_type: 'system')
mpi = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
lapacke = dependency('lapacke', include_type: 'system')

subdir('base')
subdir('text')
subdir('check')
subdir('report')

engine_dependencies = [
  base, text, sdk,
  # OpenBLAS must come before GSL, or BLAS calls bind to GSL's slow reference code.
  dependency('openblas', include_type: 'system'),
  # For its header alone: OpenBLAS holds the routines, and a second copy would slow every start.
  lapacke.partial_dependency(compile_args: true),
  dependency('gsl'),
  dependency('jansson'),
  dependency('openmp'),
  cc.find_library('glpk'),
  cc.find_library('dl'),
  mpi,
]

# An installed host finds its files from its own place, so the tree can be moved.
to_prefix = ''
foreach part : get_option('bindir').split('/')
  to_prefix += '../'
endforeach
engine_arguments = [
  '-DHOST_VERSION="@0@"'.format(meson.project_version()),
  '-DPLUGINS_FROM_BINDIR="@0@"'.format(to_prefix / plugin_dir),
  '-DHEADERS_FROM_BINDIR="@0@"'.format(to_prefix / get_option('includedir')),
] + (mpi.found() ? ['-DHAVE_MPI'] : [])

engine_sources = files(
  'base/arrays.c', 'base/memory.c', 'base/team.c', 'base/watch.c',
  'numeric/least_squares.c', 'numeric/points.c', 'numeric/quadratic.c', 'numeric/state_table.c',
  'numeric/statistics.c',
  'model/counts.c', 'model/importance.c', 'model/library.c', 'model/rule.c', 'model/scales.c',
  'model/strata.c', 'model/caller.c', 'model/law.c', 'model/loader.c', 'model/model.c', 'model/noise.c',
  'model/parameters.c', 'model/probe.c', 'model/problem.c', 'model/region.c', 'model/roam.c',
  'model/setup.c',
  'value/basis.c', 'value/basis_adapt.c', 'value/cuts.c', 'value/evaluator.c', 'value/value.c',
  'inner/beam.c', 'inner/bundle.c', 'inner/chain.c', 'inner/choose.c', 'inner/cut_step.c',
  'inner/cutting.c', 'inner/dc.c',
  'inner/gradient.c', 'inner/kinks.c', 'inner/linearised.c', 'inner/newton.c', 'inner/riccati.c', 'inner/slopes.c',
  'solve/certify.c', 'solve/cloud.c',
  'solve/conclude.c', 'solve/course.c', 'solve/plan.c', 'solve/crew.c', 'solve/cut_fit.c',
  'solve/ddp.c', 'solve/exact.c',
  'solve/fit.c', 'solve/lattice.c', 'solve/measure.c', 'solve/policy.c', 'solve/regress.c',
  'solve/verify.c', 'solve/grounds.c', 'numeric/subsample.c', 'solve/searched.c', 'solve/result.c', 'solve/sample.c', 'solve/search.c',
  'solve/settings.c', 'solve/start.c', 'solve/tuning.c',
  'io/checkpoint.c', 'io/json.c', 'io/policy_file.c', 'io/result_json.c', 'io/summary.c',
  'io/value_json.c', 'io/witness.c',
)

engine = declare_dependency(
  link_with: static_library('engine', engine_sources, check_sources, report_sources,
    c_args: engine_arguments, dependencies: engine_dependencies),
  compile_args: engine_arguments, dependencies: engine_dependencies)

host = executable('ddp-host',
  'cli/main.c', 'cli/console.c', 'cli/request.c',
  'cli/act.c', 'cli/check.c', 'cli/describe.c', 'cli/exact.c', 'cli/list.c', 'cli/new.c',
  'cli/simulate.c', 'cli/solve.c',
  dependencies: engine, install: true)
