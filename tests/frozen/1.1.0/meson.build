# Meson puts this folder, and so its headers, on the include path unless told not to.
foreach name : ['kiosk', 'mill']
  frozen_builds += [
    shared_module(name, name + '.c', name_prefix: '', dependencies: libm),
    shared_module(name + '_today', name + '.c', name_prefix: '', name_suffix: 'plugin',
      dependencies: sdk, implicit_include_directories: false),
  ]
endforeach
frozen_builds += [
  executable('layout', 'layout.c'),
  executable('layout-today', 'layout.c', dependencies: sdk, implicit_include_directories: false),
]
