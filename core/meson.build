core_include = include_directories('.')
glib = dependency('glib-2.0', version: '>=2.72', include_type: 'system')

subdir('base')
subdir('text')
