project('earshot', 'c',
  version: '1.1.0',
  license: 'GPL-2.0-or-later',
  meson_version: '>=1.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')

# Fused multiply-adds would make the last bits depend on the compiler. Only the kernels,
# which are chosen at run time, may use them.
add_project_arguments(
  '-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', '-fopenmp-simd',
  cc.get_supported_arguments(
    '-Wconversion', '-Wshadow', '-Wformat=2', '-Wvla', '-Wstrict-prototypes',
    '-Wmissing-prototypes', '-Wno-missing-field-initializers', '-Wno-format-truncation',
  ),
  language: 'c',
)

posix = ['-D_GNU_SOURCE']

cairo = dependency('cairo', include_type: 'system', required: get_option('cairo'))
utf8proc = dependency('libutf8proc', required: get_option('utf8proc'))
netcdf = dependency('netcdf', required: get_option('netcdf'))
summary({'cairo': cairo.found(), 'utf8proc': utf8proc.found(), 'netcdf': netcdf.found()}, bool_yn: true)

fftw = dependency('fftw3f')
maths = cc.find_library('m')
library_dependencies = [
  maths,
  cairo,
  utf8proc,
  fftw.partial_dependency(compile_args: true, includes: true),
  dependency('libmysofa'),
  # netCDF brings dozens of libraries with it, so it is loaded only when a file needs it.
  netcdf.partial_dependency(compile_args: true, includes: true),
  dependency('dl'),
  dependency('sndfile'),
  dependency('libmpg123'),
  dependency('ogg'),
  dependency('soxr'),
  dependency('expat'),
  dependency('libebur128'),
  dependency('nettle'),
  dependency('lapacke'),
  dependency('libcerf'),
  dependency('libcjson', include_type: 'system'),
  dependency('threads'),
  dependency('qhull_r'),
]
dependencies = library_dependencies + fftw

# FFTW's planner and wisdom are global. With a private copy, the host of the shared library can
# neither race with its planning nor change its plans.
private_fftw = cc.find_library('fftw3f', static: true, required: false)
hide_fftw = cc.get_supported_link_arguments('-Wl,--exclude-libs,libfftw3f.a')
if not private_fftw.found() or hide_fftw.length() == 0 or not cc.links(
  '#include <fftw3.h>\nvoid *plan(void) { return fftwf_plan_dft_1d(8, 0, 0, 1, 0); }',
  args: ['-shared', '-fPIC', hide_fftw], dependencies: private_fftw, name: 'a private FFTW',
)
  warning('No static FFTW can be linked, so the library shares the planner with its host.')
  private_fftw = fftw
endif
cc.has_header('Random123/philox.h', required: true)

public_headers = include_directories('include')
all_headers = include_directories('include', 'src')
embed = find_program('scripts/embed.py')

subdir('assets')
subdir('pages')
subdir('scenes')
subdir('src')

library = shared_library('earshot',
  link_whole: internals,
  link_args: hide_fftw,
  dependencies: [private_fftw, library_dependencies],
  version: meson.project_version(),
  install: not get_option('wheel'),
)
earshot_dep = declare_dependency(link_with: library, include_directories: public_headers)
meson.override_dependency('earshot', earshot_dep)

# It holds the library, so that the one file can be copied anywhere.
command = executable('earshot', command_sources,
  include_directories: all_headers,
  link_with: internals,
  dependencies: dependencies,
  install: true,
)

meson.override_find_program('earshot', command)
subdir('python/earshot')
if get_option('wheel')
  subdir_done()
endif
subdir('packaging')

if meson.is_subproject() or meson.is_cross_build()
  subdir_done()
endif

if get_option('fuzzer')
  executable('fuzz_readers', 'tests/fuzz/readers.c',
    c_args: posix,
    include_directories: public_headers,
    link_args: '-fsanitize=fuzzer',
    link_with: internals,
    dependencies: dependencies,
  )
endif

cmocka = dependency('cmocka', required: get_option('tests'))
if cmocka.found()
  subdir('tests')
endif

# The benchmark's peers.
executable('oscillator_bank', 'scripts/benchmark/oscillator_bank.c',
  c_args: posix + cc.get_supported_arguments('-march=native', '-mprefer-vector-width=512', '-ffp-contract=fast'),
  dependencies: maths,
  build_by_default: false,
)
openal = dependency('openal', required: false)
if openal.found()
  executable('openal_peer', 'scripts/benchmark/openal_peer.c',
    c_args: posix,
    dependencies: [maths, openal],
    build_by_default: false,
  )
endif
