# Meson puts this folder, and so its ddp.h, on the include path unless told not to.
frozen_builds += [
  shared_module('depot', 'depot.c', name_prefix: '', dependencies: libm),
  executable('layout', 'layout.c'),
  shared_module('depot_today', 'depot.c', name_prefix: '', name_suffix: 'plugin', dependencies: sdk,
    implicit_include_directories: false),
  executable('layout-today', 'layout.c', dependencies: sdk, implicit_include_directories: false),
]
