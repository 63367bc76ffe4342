# Each folder makes one plugin. They are built side by side, where an uninstalled host looks.
plugin_names = ['execution', 'hydrothermal', 'inventory', 'lqc', 'option', 'reservoirs', 'sof',
  'storage']

plugins = []
foreach name : plugin_names
  sources = []
  libraries = []
  examples = []
  subdir(name)
  if examples.length() > 0
    install_data(examples, install_dir: data_dir / 'plugins' / name)
  endif
  if sources.length() > 0
    plugins += shared_module(name, sources, name_prefix: '', dependencies: [sdk, libraries],
      gnu_symbol_visibility: 'hidden', install: true, install_dir: plugin_dir)
  endif
endforeach
