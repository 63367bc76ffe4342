check_sources = files(
  'bench.c', 'child.c', 'closed_forms.c', 'configuration.c', 'derivatives.c', 'description.c',
  'destination.c', 'enumeration.c', 'fitted.c', 'inspect.c', 'inspector.c', 'ledger.c', 'means.c',
  'memory_hash.c', 'slots.c', 'threads.c', 'tour.c', 'trial.c', 'verdict.c',
)
