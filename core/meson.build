core_include = include_directories('.')
glib = dependency('glib-2.0', version: '>=2.72', include_type: 'system')
mpi = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
lapacke = dependency('lapacke', include_type: 'system')

subdir('base')
subdir('text')

# Only this file knows of MPI.
mpi_arguments = mpi.found() ? ['-DHAVE_MPI'] : []
ranks = declare_dependency(link_with: static_library('ranks', 'runtime/ranks.c',
  c_args: mpi_arguments, dependencies: [base, sdk, mpi]))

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
  ranks,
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
]

engine_sources = files(
  'base/memory.c', 'text/json.c',
  'numeric/blas.c', 'numeric/branch.c', 'numeric/least_squares.c', 'numeric/lp.c',
  'numeric/points.c', 'numeric/program.c', 'numeric/quadratic.c', 'numeric/simplex.c',
  'numeric/state_table.c', 'numeric/statistics.c', 'numeric/subsample.c', 'numeric/tableau.c',
  'runtime/deadline.c', 'runtime/parallel.c',
  'model/counts.c', 'model/importance.c', 'model/law.c', 'model/library.c', 'model/loader.c',
  'model/model.c', 'model/noise.c', 'model/oracle.c', 'model/parameter_files.c',
  'model/parameters.c', 'model/polytope.c', 'model/probe.c', 'model/problem.c',
  'model/random_policy.c', 'model/region.c', 'model/remarks.c', 'model/rule.c', 'model/scales.c',
  'model/setup.c', 'model/stated.c', 'model/statement.c', 'model/strata.c', 'model/structure.c',
  'model/tails.c',
  'value/basis.c', 'value/basis_adapt.c', 'value/basis_json.c', 'value/cuts.c', 'value/evaluator.c',
  'value/value.c',
  'inner/beam.c', 'inner/bundle.c', 'inner/cut_step.c', 'inner/cutting.c', 'inner/dc.c',
  'inner/descent.c', 'inner/far.c', 'inner/gradient.c', 'inner/greedy.c', 'inner/kinks.c',
  'inner/line.c', 'inner/linearised.c', 'inner/newton.c', 'inner/objective.c', 'inner/plans.c', 'inner/riccati.c',
  'inner/slopes.c',
  'policy/policy.c', 'policy/pool.c', 'policy/search.c',
  'linear/bare_cost.c', 'linear/bare_limits.c', 'linear/clusters.c', 'linear/conflict.c',
  'linear/cost_parts.c', 'linear/cut_set.c', 'linear/cutting.c', 'linear/envelope.c',
  'linear/graph.c', 'linear/links.c', 'linear/path.c', 'linear/rounds.c', 'linear/solver.c',
  'linear/stage.c', 'linear/tangent.c', 'linear/value.c', 'linear/value_json.c',
  'fit/pass.c', 'fit/plan.c', 'fit/regress.c', 'fit/sample.c', 'fit/start.c', 'fit/training.c',
  'network/choice.c', 'network/design.c', 'network/marquardt.c', 'network/net.c',
  'network/passes.c', 'network/survey.c', 'network/symmetry.c', 'network/training.c',
  'exact/builder.c', 'exact/dual.c', 'exact/exact.c', 'exact/expand.c', 'exact/groups.c',
  'exact/induction.c', 'exact/lattice.c', 'exact/row.c', 'exact/space.c', 'exact/table.c',
  'grid/grid.c', 'grid/layout.c', 'grid/refine.c', 'grid/scout.c', 'grid/sheet.c',
  'form/after.c', 'form/before.c', 'form/cuts.c', 'form/forms.c', 'form/grid.c', 'form/linear.c',
  'form/network.c', 'form/regression.c', 'form/table.c',
  'bound/certify.c', 'bound/correction.c', 'bound/grounds.c', 'bound/measure.c',
  'bound/route_audit.c', 'bound/route_cuts.c', 'bound/route_exhaustive.c', 'bound/route_gradient.c',
  'bound/route_lattice.c', 'bound/route_linearised.c', 'bound/route_lp.c', 'bound/route_path.c',
  'bound/route_search.c', 'bound/searched.c', 'bound/verify.c',
  'train/ddp.c', 'train/diagnosis.c', 'train/evaluation.c', 'train/options.c', 'train/reach.c',
  'train/result.c', 'train/schedule.c', 'train/stopping.c', 'train/validation.c',
  'io/advice.c', 'io/checkpoint.c', 'io/data_json.c', 'io/fingerprint.c', 'io/policy_file.c',
  'io/result_json.c', 'io/summary.c', 'io/value_json.c',
  'simulate/columns.c', 'simulate/comparison.c', 'simulate/plausible.c', 'simulate/recorded.c',
  'simulate/replay.c', 'simulate/scenarios.c', 'simulate/trajectories.c', 'simulate/windows.c',
  'report/bounds.c', 'report/chart.c', 'report/costs.c', 'report/exhibits.c', 'report/fans.c',
  'report/html.c', 'report/report.c', 'report/sections.c', 'report/slice.c',
  'check/certification.c', 'check/child.c', 'check/closed_forms.c', 'check/configuration.c',
  'check/derivatives.c', 'check/description.c', 'check/destination.c', 'check/enumeration.c',
  'check/exploration.c', 'check/findings.c', 'check/fitted.c', 'check/harness.c', 'check/inspect.c',
  'check/inspector.c', 'check/means.c', 'check/memory_hash.c', 'check/slots.c', 'check/stages.c',
  'check/threads.c', 'check/verdict.c',
  'job/act.c', 'job/simulate.c', 'job/solve.c',
)

engine = declare_dependency(
  link_with: static_library('engine', engine_sources,
    c_args: engine_arguments, dependencies: engine_dependencies),
  compile_args: engine_arguments, dependencies: engine_dependencies)

host = executable('ddp-host',
  'cli/main.c', 'cli/console.c', 'cli/request.c',
  'cli/act.c', 'cli/check.c', 'cli/describe.c', 'cli/exact.c', 'cli/list.c', 'cli/new.c',
  'cli/simulate.c', 'cli/solve.c',
  dependencies: engine, install: true)
