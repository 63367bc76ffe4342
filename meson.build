project('ddp-host', 'c',
  version: '1.1.0',
  license: ['GPL-3.0-or-later', 'MIT'],
  meson_version: '>=0.61',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2', 'libdir=lib'])

cc = meson.get_compiler('c')
# Fused multiply-add and errno-free maths let loops vectorise; neither reorders a sum.
add_project_arguments('-D_GNU_SOURCE', '-fno-math-errno', '-fno-trapping-math',
  '-ffp-contract=fast', '-fopenmp-simd', language: 'c')

libm = cc.find_library('m')
plugin_dir = get_option('libdir') / 'ddp-host'
data_dir = get_option('datadir') / 'ddp-host'

install_subdir('docs/examples', install_dir: data_dir)

subdir('sdk')
subdir('core')
subdir('plugins')
subdir('tests')
subdir('bench')
