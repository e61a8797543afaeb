sources += files(
  'band_fit.c',
  'displacement.c',
  'envelope.c',
  'eq.c',
  'event_process.c',
  'fade.c',
  'level.c',
  'mix.c',
  'partials_as_noise.c',
  'registry.c',
  'sound.c',
)
