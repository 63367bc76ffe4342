frozen_builds = []
subdir('1.0.0')
subdir('1.1.0')

test('frozen', executable('test-frozen', 'test_frozen.c', dependencies: support),
  depends: product + frozen_builds, protocol: 'tap', suite: 'frozen', timeout: 300)
