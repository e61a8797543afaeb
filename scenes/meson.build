scenes = files(
  'doppler.json', 'orbit.json', 'pass-by.json', 'shore.json',
)

bundled_scenes = custom_target(
  input: scenes,
  output: 'bundled_scenes.c',
  command: [embed, '@OUTPUT@', 'BUNDLED_SCENES', '@INPUT@'],
)
