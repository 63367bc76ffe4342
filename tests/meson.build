# Tests in the suite `slow` are left out of the run under the sanitizers.
support_arguments = [
  '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root()),
  '-DBUILD_ROOT="@0@"'.format(meson.project_build_root()),
]
# The tests spend their time in the host, so their own code is optimised only lightly.
support = declare_dependency(
  link_with: static_library('support', 'support/host.c', c_args: support_arguments,
    dependencies: engine),
  compile_args: support_arguments + mpi_arguments + ['-O1'],
  include_directories: include_directories('.'),
  dependencies: engine)
product = [host] + plugins

subdir('text')
subdir('engine')
subdir('policy')
subdir('sdk')
subdir('plugins')
subdir('python')
subdir('frozen')
subdir('validity')

# Tests run side by side, and threads that spin while they wait would take each other's cores.
add_test_setup('shared_cores', env: {'OMP_WAIT_POLICY': 'passive'}, is_default: true)
