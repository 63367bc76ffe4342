report_sources = files(
  '../replay/comparison.c', '../replay/replay.c', '../replay/scenarios.c',
  '../replay/trajectories.c', '../replay/windows.c',
  'bounds.c', 'chart.c', 'costs.c', 'fans.c', 'html.c', 'report.c', 'sections.c', 'slice.c',
  'study.c',
)
