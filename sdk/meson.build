sdk = declare_dependency(include_directories: include_directories('.'), dependencies: libm)
install_headers('ddp.h', 'ddp_linear.h')
subdir('include')

# The prefix is found from the file's own place, so an installed tree can be moved.
pkgconfig_dir = get_option('libdir') / 'pkgconfig'
pkgconfig_prefix = '${pcfiledir}'
foreach part : pkgconfig_dir.split('/')
  pkgconfig_prefix = pkgconfig_prefix / '..'
endforeach
if pkgconfig_dir.startswith('/')
  pkgconfig_prefix = get_option('prefix')
endif
configure_file(input: 'ddp-sdk.pc.in', output: 'ddp-sdk.pc', install_dir: pkgconfig_dir,
  configuration: {
    'version': meson.project_version(),
    'prefix': pkgconfig_prefix,
    'includedir': '${prefix}' / get_option('includedir'),
    'plugindir': '${prefix}' / plugin_dir,
  })
configure_file(input: 'ddp-sdk.pc.in', output: 'ddp-sdk-uninstalled.pc',
  configuration: {
    'version': meson.project_version(),
    'prefix': '${pcfiledir}/..',
    'includedir': '${prefix}/sdk/include',
    'plugindir': '${prefix}/plugins',
  })

# `ddp-host new` carries its files as lists of C strings, one a line.
template_lines = configuration_data()
foreach macro, file : {'TEMPLATE_MODEL': 'my_model.c', 'TEMPLATE_LINEAR': 'my_linear_model.c',
                       'TEMPLATE_MESON': 'meson.build.in'}
  escaped = import('fs').read('template' / file).strip().replace('\\', '\\\\').replace('"', '\\"')
  template_lines.set(macro, '"' + escaped.replace('\n', '", "') + '"')
endforeach
configure_file(output: 'new_template.h', configuration: template_lines)
