validity_shared = static_library('validity-shared', 'frame.c', 'luck.c', 'recursion.c', pic: true,
  include_directories: validity_includes, dependencies: [sdk, validity_gsl],
  gnu_symbol_visibility: 'hidden')
validity_models = []
foreach name : ['cistern', 'depots', 'growth', 'machines', 'offers', 'regulator', 'rooms']
  validity_models += shared_module(name, name + '.c', name_prefix: '', link_with: validity_shared,
    dependencies: [sdk, validity_gsl], gnu_symbol_visibility: 'hidden')
endforeach
