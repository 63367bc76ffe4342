# test_NAME.c tests the plugin NAME. Cases under /NAME/slow/ solve at full size.
fs = import('fs')
foreach name : plugin_names + ['bare', 'ordinary']
  if fs.exists('test_' + name + '.c')
    program = executable('test-' + name, 'test_' + name + '.c', dependencies: [support, lapacke])
    test(name, program, args: ['--run-prefix', '/' + name + '/quick'], depends: product + sdk_plugins, protocol: 'tap',
      suite: 'plugins', timeout: 300)
    test(name + '-slow', program, args: ['--run-prefix', '/' + name + '/slow'], depends: product + sdk_plugins,
      protocol: 'tap', suite: 'slow', timeout: 600)
  endif
endforeach
