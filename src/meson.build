# A folder includes only those that come before it here.
sources = files(
  'base/arena.c', 'base/fft.c', 'base/list.c', 'base/random.c', 'base/report.c', 'base/suggest.c',
  'io/audio_in.c', 'io/audio_out.c', 'io/bundle.c', 'io/json.c', 'io/json_scan.c', 'io/reader.c',
  'io/scalars.c', 'io/schema.c', 'io/settings.c', 'io/text.c', 'io/whole_file.c',
  'motion/curve.c', 'motion/curve_integral.c', 'motion/curve_points.c', 'motion/curve_wave.c',
  'motion/listener.c', 'motion/path.c', 'motion/path_pass_by.c', 'motion/path_points.c',
  'motion/path_polar.c',
  'sound/band_fit.c', 'sound/envelope.c', 'sound/model.c', 'sound/model_file.c',
  'sound/model_sound.c', 'sound/noise.c', 'sound/sound.c', 'sound/tone.c',
  'propagation/air.c', 'propagation/arrival.c', 'propagation/survey.c',
  'spatial/ambisonics.c', 'spatial/binaural.c', 'spatial/hrir_split.c', 'spatial/hrtf.c',
  'spatial/hull.c', 'spatial/layouts.c', 'spatial/mesh.c', 'spatial/mesh_corners.c',
  'spatial/sofa.c', 'spatial/speakers.c', 'spatial/spread.c', 'spatial/streams.c',
  'synth/kernels.c', 'synth/kernels_plain.c', 'synth/noise_bus.c', 'synth/partial_bus.c',
  'analysis/analyze.c', 'analysis/band_match.c', 'analysis/band_meter.c', 'analysis/tape.c',
  'scene/output.c', 'scene/scene.c', 'scene/shelf.c', 'scene/source.c',
  'render/chunk.c', 'render/noise_pass.c', 'render/partial_pan.c', 'render/partial_pass.c',
  'render/render.c', 'render/schedule.c', 'render/sinks.c', 'render/voice.c', 'render/worker.c',
  'api/context.c', 'api/models.c', 'api/scenes.c', 'api/shipped.c',
)

command_sources = files(
  'cli/analyze.c', 'cli/check.c', 'cli/command.c', 'cli/console.c', 'cli/main.c', 'cli/render.c',
  'cli/shipped.c',
)

levels = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  levels += {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mfma'],
  }
endif
kernels = []
foreach level, flags : levels
  kernels += static_library('kernels_' + level, 'synth/kernels_vector.c',
    c_args: flags + ['-DLEVEL=' + level, '-ffp-contract=fast'],
    include_directories: all_headers,
    gnu_symbol_visibility: 'hidden',
  )
endforeach

defines = [
  '-DEARSHOT_VERSION="@0@"'.format(meson.project_version()),
  '-DDEFAULT_SOFA="@0@"'.format(get_option('default_sofa')),
]
if meson.can_run_host_binaries()
  prepare_ears = executable('prepare_ears',
    '../scripts/prepare_ears.c', 'base/arena.c', 'base/fft.c', 'base/report.c', 'spatial/hrir_split.c',
    'spatial/hrtf.c', 'spatial/hull.c', 'spatial/mesh.c', 'spatial/mesh_corners.c', 'spatial/sofa.c',
    include_directories: all_headers,
    dependencies: dependencies,
  )
  sources += custom_target(
    input: get_option('default_sofa'),
    output: ['ready_ears.bin', 'ready_ears.c'],
    command: [prepare_ears, '@INPUT@', '@OUTPUT@'],
  )[1]
  defines += '-DHAS_READY_EARS'
endif

internals = static_library('internals', sources, bundled_assets, bundled_scenes,
  c_args: defines,
  include_directories: all_headers,
  link_whole: kernels,
  dependencies: dependencies,
  gnu_symbol_visibility: 'hidden',
)
