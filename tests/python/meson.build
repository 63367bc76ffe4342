# Debian's packages serve its own interpreter, which need not be the first on the PATH.
python = find_program('/usr/bin/python3', 'python3', required: false)
if python.found()
  foreach name : ['algebra', 'models', 'results', 'wheel']
    test('python-' + name, python,
      args: ['-B', '-m', 'pytest', '-q', '-s', '-p', 'no:cacheprovider',
        files('test_' + name + '.py')],
      env: {'DDP_HOST': host.full_path(), 'PYTHONPATH': meson.project_source_root() / 'sdk/python'},
      depends: product, suite: ['slow', 'python'], timeout: 600)
  endforeach
endif
