text = declare_dependency(
  link_with: static_library('text',
    'column.c', 'csv.c', 'csv_layout.c', 'csv_record.c', 'csv_writer.c', 'grid.c', 'ini.c',
    'lines.c', 'number.c', 'output.c', 'rows.c', 'spaces.c', 'suggest.c',
    'content.c', 'table.c',
    dependencies: [base, dependency('zlib')]),
  dependencies: base)
