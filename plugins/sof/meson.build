sources = files('graph.c', 'schedule.c', 'sof.c', 'subproblem.c', 'variables.c')
libraries = [glib, dependency('jansson')]
examples = files('farm.sof.json')

# The plugin carries its example as one C string.
example = import('fs').read('farm.sof.json').replace('"', '\\"').replace('\n', ' ')
configure_file(output: 'example.h', configuration: {'EXAMPLE_TEXT': '"' + example + '"'})
