scenes = files(
  'air.json', 'courtyard.json', 'doppler.json', 'fire.json', 'morph.json', 'mosquito.json',
  'orbit.json', 'oscillator.json', 'pass-by.json', 'shore.json', 'solids.json', 'swarm.json',
  'water.json', 'widths.json',
)

bundled_scenes = custom_target(
  input: scenes,
  output: 'bundled_scenes.c',
  command: [embed, '@OUTPUT@', 'BUNDLED_SCENES', '@INPUT@'],
)
