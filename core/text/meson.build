text = declare_dependency(
  link_with: static_library('text',
    'column.c', 'csv.c', 'csv_layout.c', 'csv_record.c', 'csv_writer.c', 'grid.c', 'ini.c',
    'lines.c', 'number.c', 'output.c', 'rows.c', 'spaces.c', 'suggest.c',
    'amount.c', 'content.c', 'dates.c', 'package.c', 'table.c', 'timeline.c', 'workbook.c',
    dependencies: [base, dependency('zlib'), dependency('libzip'), dependency('expat'), libm]),
  dependencies: base)
