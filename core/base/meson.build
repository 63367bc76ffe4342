base = declare_dependency(
  link_with: static_library('base', 'arrays.c', 'error.c', include_directories: core_include,
    dependencies: [glib, sdk]),
  include_directories: core_include, dependencies: [glib, libm])
