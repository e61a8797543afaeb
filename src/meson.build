# The layers, lowest first. A folder includes only itself and the folders before it, which
# scripts/check_includes.py enforces.
layers = [
  'base',
  'os',
  'math',
  'io', 'io/table', 'io/logs', 'io/audio',
  'config',
  'motion',
  'sound', 'sound/basic', 'sound/generators', 'sound/engines',
  'sound/vehicles/emission', 'sound/vehicles/drivetrain', 'sound/vehicles',
  'sound/rotors', 'sound/trains', 'sound/model',
  'spatial/mesh', 'spatial/hrtf', 'spatial',
  'propagation/radiation', 'propagation/geometry', 'propagation/medium', 'propagation/paths',
  'propagation/rooms', 'propagation',
  'synth/kernels', 'synth',
  'analysis/signal', 'analysis/tonal', 'analysis',
  'meter', 'meter/psychoacoustic',
  'scene',
  'render/filter', 'render/voice', 'render/noise', 'render/merged', 'render/partials',
  'render/waveform',
  'render/tail', 'render',
  'measure',
  'export',
  'batch',
  'listening',
  'report',
  'fit',
  'api',
  'cli',
]
sources = []
foreach layer : layers
  subdir(layer)
endforeach

levels = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  levels += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mfma'],
  }
endif
kernels = []
foreach level, flags : levels
  kernels += static_library('kernels_' + level, 'synth/kernels/vector.c',
    c_args: flags + ['-DLEVEL=' + level, '-ffp-contract=fast'],
    include_directories: all_headers,
    gnu_symbol_visibility: 'hidden',
  )
endforeach

defines = [
  '-DEARSHOT_VERSION="@0@"'.format(meson.project_version()),
  '-DDEFAULT_SOFA="@0@"'.format(get_option('default_sofa')),
]
if not utf8proc.found()
  defines += '-DWITHOUT_UTF8PROC'
endif
if get_option('b_sanitize').contains('address')
  defines += '-DSANITIZES_ADDRESSES'
endif
if meson.can_run_host_binaries()
  prepare_hrtf = executable('prepare_hrtf',
    '../scripts/prepare_hrtf.c', 'base/arena.c', 'math/fft.c', 'base/diagnostics.c',
    'base/strings.c',
    'spatial/hrtf/hrtf.c', 'spatial/mesh/hull.c', 'spatial/mesh/mesh.c', 'spatial/hrtf/sofa.c',
    include_directories: all_headers,
    link_with: os,
    dependencies: dependencies,
  )
  sources += custom_target(
    input: get_option('default_sofa'),
    output: ['prepared_hrtf.bin', 'prepared_hrtf.c'],
    command: [prepare_hrtf, '@INPUT@', '@OUTPUT@'],
  )[1]
  defines += '-DHAS_PREPARED_HRTF'
endif

internals = static_library('internals', sources, bundled_assets, bundled_pages, bundled_scenes,
  c_args: defines,
  include_directories: all_headers,
  link_whole: [kernels, os],
  dependencies: library_dependencies,
  gnu_symbol_visibility: 'hidden',
)
