# Debian's packages serve its own interpreter, which need not be the first on the PATH.
python = find_program('/usr/bin/python3', 'python3', required: false)
if python.found()
  foreach name, file : {'algebra': 'test_algebra.py', 'models': 'test_models.py',
                        'results': 'test_results.py', 'wheel': 'test_wheel.py',
                        'released': 'test_released.py', 'pages': '../docs/test_pages.py'}
    test('python-' + name, python,
      args: ['-B', '-m', 'pytest', '-q', '-s', '-p', 'no:cacheprovider',
        '--confcutdir', meson.project_source_root() / 'tests', files(file)],
      env: {'DDP_HOST': host.full_path(), 'PYTHONPATH': meson.project_source_root() / 'sdk/python'},
      depends: product, suite: ['slow', 'python'], timeout: 600)
  endforeach
endif
