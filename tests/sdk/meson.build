# Each plugin is a source and the compiler's arguments, and becomes NAME.so in this folder.
sdk_models = {
  'faulty': ['faulty.c', []],
  'faulty_fewer_slots': ['faulty.c', ['-DFEWER_SLOTS']],
  'faulty_no_means': ['faulty.c', ['-DNO_MEANS']],
  'reader': ['reader.c', []],
  'table_short': ['table.c', []],
  'table_too_short': ['table.c', ['-DCUT=cost']],
  'table_other_major': ['table.c', ['-DMAJOR=99']],
  'table_newer_minor': ['table.c', ['-DMINOR=99']],
  'table_absent': ['table.c', ['-DNO_TABLE']],
  'table_unresolved': ['table.c', ['-DUNRESOLVED']],
  'table_needs_data': ['table.c', ['-DNEEDS_DATA']],
  'table_hosts_name': ['table.c', ['-DHOSTS_NAME']],
  'table_load_crash': ['table.c', ['-DLOAD_CRASH']],
  'table_load_hang': ['table.c', ['-DLOAD_HANG']],
}
# Meson looks at this folder when it configures; a test fails if it has missed a new example.
examples = run_command('ls', meson.project_source_root() / 'docs/examples', check: true)
foreach file : examples.stdout().split('\n')
  if file.endswith('.c')
    sdk_models += {file.substring(0, -2): ['../../docs/examples' / file, []]}
  endif
endforeach
foreach step : ['2', '3', '4', '5']
  sdk_models += {'plant_step_' + step: ['../../docs/examples/plant_tuned.c', ['-DSTEP=' + step]]}
endforeach

sdk_plugins = []
foreach name, recipe : sdk_models
  sdk_plugins += shared_module(name, recipe[0], c_args: recipe[1], name_prefix: '',
    dependencies: sdk, gnu_symbol_visibility: 'hidden')
endforeach
alias_target('sdk-plugins', sdk_plugins)

foreach name, speeds : {'check': ['quick', 'slow'], 'commands': ['quick', 'slow'],
                        'examples': ['quick', 'slow'], 'file_parameters': ['quick', 'slow'],
                        'install': ['slow'], 'loading': ['quick']}
  program = executable('test-' + name, 'test_' + name + '.c', dependencies: support)
  foreach speed : speeds
    test('sdk-@0@-@1@'.format(name, speed), program, args: ['--run-prefix', '/' + name / speed],
      depends: product + sdk_plugins, protocol: 'tap', suite: speed == 'slow' ? 'slow' : 'sdk',
      timeout: 900)
  endforeach
endforeach
