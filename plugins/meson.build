# Each folder's C files make one plugin, built side by side where an uninstalled host looks.
plugin_sources = {
  'inventory': ['inventory.c', 'demand.c', 'heuristics.c', 'leftover.c', 'linearised.c'],
}

plugins = []
foreach name, sources : plugin_sources
  paths = []
  foreach source : sources
    paths += name / source
  endforeach
  plugins += shared_module(name, paths, name_prefix: '', dependencies: sdk,
    gnu_symbol_visibility: 'hidden', install: true, install_dir: plugin_dir)
endforeach
