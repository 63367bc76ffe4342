base = declare_dependency(
  link_with: static_library('base', 'error.c', include_directories: core_include,
    dependencies: glib),
  include_directories: core_include, dependencies: [glib, libm])
