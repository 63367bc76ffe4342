# Each plugin is a source and the compiler's arguments, and becomes NAME.so in this folder.
sdk_models = {
  'faulty': ['faulty.c', []],
  'faulty_fewer_slots': ['faulty.c', ['-DFEWER_SLOTS']],
  'faulty_no_means': ['faulty.c', ['-DNO_MEANS']],
  'table_short': ['table.c', []],
  'table_too_short': ['table.c', ['-DCUT=cost']],
  'table_other_major': ['table.c', ['-DMAJOR=99']],
  'table_newer_minor': ['table.c', ['-DMINOR=99']],
  'table_absent': ['table.c', ['-DNO_TABLE']],
  'table_unresolved': ['table.c', ['-DUNRESOLVED']],
  'table_needs_data': ['table.c', ['-DNEEDS_DATA']],
  'table_load_crash': ['table.c', ['-DLOAD_CRASH']],
  'table_load_hang': ['table.c', ['-DLOAD_HANG']],
}
# A test fails if a file in docs/examples is missing here.
foreach name : ['air_conditioners', 'hydro_thermal', 'lost_sales', 'plant', 'plant_tuned', 'regimes',
                'selling', 'spares', 'steering', 'workshop']
  sdk_models += {name: ['../../docs/examples' / name + '.c', []]}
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
