# A folder includes only those that come before it here.
sources = files(
  'base/algebra.c', 'base/arena.c', 'base/fft.c', 'base/list.c', 'base/parallel.c', 'base/random.c',
  'base/report.c', 'base/suggest.c',
  'io/audio_format.c', 'io/audio_in.c', 'io/audio_out.c', 'io/bundle.c', 'io/cells.c',
  'io/clock_time.c', 'io/digest.c', 'io/escape.c', 'io/expression.c', 'io/folder.c', 'io/gpx.c',
  'io/json.c', 'io/json_scan.c', 'io/midi.c', 'io/midi_check.c', 'io/options.c', 'io/pcm16.c',
  'io/pen.c', 'io/reader.c', 'io/responses.c', 'io/scalars.c', 'io/schema.c', 'io/settings.c',
  'io/table.c', 'io/text.c', 'io/thousands.c', 'io/units.c', 'io/whole_file.c',
  'motion/curve.c', 'motion/curve_file.c', 'motion/curve_integral.c', 'motion/curve_mapped.c',
  'motion/curve_pairs.c', 'motion/curve_points.c', 'motion/curve_wave.c', 'motion/drive.c',
  'motion/facing.c', 'motion/listener.c', 'motion/log.c', 'motion/path.c', 'motion/path_file.c',
  'motion/path_pass_by.c', 'motion/path_points.c', 'motion/path_polar.c', 'motion/path_sum.c',
  'motion/path_wander.c',
  'sound/band_fit.c', 'sound/car.c', 'sound/clip.c', 'sound/cnossos.c', 'sound/displacement.c',
  'sound/drop.c', 'sound/engine.c', 'sound/envelope.c', 'sound/eq.c', 'sound/fade.c',
  'sound/fire.c', 'sound/gearbox.c', 'sound/granular.c', 'sound/impact.c', 'sound/level.c',
  'sound/materials.c', 'sound/mix.c', 'sound/model.c', 'sound/model_freeze.c', 'sound/model_read.c',
  'sound/model_sound.c', 'sound/model_write.c', 'sound/noise.c', 'sound/notes.c',
  'sound/partials.c', 'sound/ping.c', 'sound/player_events.c', 'sound/player_noise.c',
  'sound/player_tracks.c', 'sound/population.c', 'sound/rain.c', 'sound/reel.c', 'sound/rolling.c',
  'sound/sample.c', 'sound/scatter.c', 'sound/sound.c', 'sound/stream.c', 'sound/tone.c',
  'sound/traffic.c', 'sound/vehicle.c', 'sound/wash.c', 'sound/waves.c', 'sound/whoosh.c',
  'sound/wind.c',
  'spatial/ambisonics.c', 'spatial/binaural.c', 'spatial/causal_ears.c', 'spatial/decoders.c',
  'spatial/harmonics.c', 'spatial/headphones.c', 'spatial/hrir_split.c', 'spatial/hrtf.c',
  'spatial/hull.c', 'spatial/layouts.c', 'spatial/mesh.c', 'spatial/mesh_corners.c',
  'spatial/microphones.c', 'spatial/sofa.c', 'spatial/speakers.c', 'spatial/spread.c',
  'spatial/streams.c', 'spatial/von_mises.c',
  'propagation/air.c', 'propagation/arrival.c', 'propagation/directivity.c', 'propagation/ground.c',
  'propagation/passage.c', 'propagation/radiation.c', 'propagation/radiation_fit.c',
  'propagation/surround.c', 'propagation/survey.c', 'propagation/walls.c',
  'propagation/warped_filter.c',
  'synth/convolver.c', 'synth/inverse.c', 'synth/kernels.c', 'synth/kernels_plain.c',
  'synth/partial_bus.c', 'synth/sinc.c', 'synth/spectrum_bus.c',
  'analysis/analyze.c', 'analysis/band_match.c', 'analysis/band_meter.c', 'analysis/chains.c',
  'analysis/envelopes.c', 'analysis/indicators.c', 'analysis/modes.c', 'analysis/peaks.c',
  'analysis/recording.c', 'analysis/sieve.c', 'analysis/sparsest.c', 'analysis/stft.c',
  'analysis/strengths.c', 'analysis/strikes.c', 'analysis/tape.c', 'analysis/tracks.c',
  'analysis/tracks_remove.c', 'analysis/transients.c',
  'meter/filter_bank.c', 'meter/level_meter.c', 'meter/loudness.c',
  'scene/document.c', 'scene/finish.c', 'scene/group.c', 'scene/measured.c', 'scene/output.c',
  'scene/parameters.c', 'scene/placing.c', 'scene/scene.c', 'scene/shelf.c', 'scene/source.c',
  'render/air_row.c', 'render/chunk.c', 'render/dry.c', 'render/dry_partials.c', 'render/gather.c',
  'render/joints.c', 'render/noise_ears.c', 'render/noise_pan.c', 'render/noise_pass.c',
  'render/noise_shape.c', 'render/normalize.c', 'render/partial_pan.c', 'render/partial_pass.c',
  'render/render.c', 'render/schedule.c', 'render/sinks.c', 'render/solo.c', 'render/tint.c',
  'render/trace.c', 'render/voice.c', 'render/wave_filter.c', 'render/wave_pass.c',
  'render/wave_read.c', 'render/ways.c', 'render/wide_ears.c', 'render/worker.c',
  'study/answers.c', 'study/batch.c', 'study/calibration.c', 'study/compare.c',
  'study/conditions.c', 'study/decode.c', 'study/decode_plan.c', 'study/difference.c',
  'study/follow.c', 'study/gains.c', 'study/labels.c', 'study/listen.c', 'study/manifest.c',
  'study/measure.c', 'study/plan.c', 'study/quantify.c', 'study/rig.c', 'study/score.c',
  'study/sheet.c', 'study/sketch.c', 'study/stems.c', 'study/stimulus.c',
  'report/findings.c', 'report/from_above.c', 'report/page.c', 'report/picture.c', 'report/plot.c',
  'report/spectrogram.c',
  'api/context.c', 'api/models.c', 'api/renders.c', 'api/scenes.c', 'api/shipped.c',
  'api/studies.c',
)

command_sources = files(
  'cli/analyze.c', 'cli/batch.c', 'cli/check.c', 'cli/command.c', 'cli/console.c', 'cli/listen.c',
  'cli/main.c', 'cli/measure.c', 'cli/measured.c', 'cli/outcome.c', 'cli/render.c', 'cli/report.c',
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
    c_args: flags + ['-DLEVEL=' + level, '-ffp-contract=fast', '-fopenmp-simd'],
    include_directories: all_headers,
    gnu_symbol_visibility: 'hidden',
  )
endforeach

defines = [
  '-DEARSHOT_VERSION="@0@"'.format(meson.project_version()),
  '-DDEFAULT_SOFA="@0@"'.format(get_option('default_sofa')),
]
if get_option('b_sanitize').contains('address')
  defines += '-DSANITIZES_ADDRESSES'
endif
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

internals = static_library('internals', sources, bundled_assets, bundled_pages, bundled_scenes,
  c_args: defines,
  include_directories: all_headers,
  link_whole: kernels,
  dependencies: dependencies,
  gnu_symbol_visibility: 'hidden',
)
