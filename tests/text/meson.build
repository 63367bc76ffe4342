text_support = static_library('text-support', 'support.c', dependencies: text)

foreach name : ['column', 'csv', 'exports', 'ini', 'lines', 'number', 'output', 'suggest']
  test('text-' + name,
    executable('test-' + name, 'test_' + name + '.c', link_with: text_support,
      dependencies: [text, dependency('libzip'), libm]),
    protocol: 'tap', suite: 'text', timeout: 120)
endforeach
