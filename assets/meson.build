assets = files(
  'engine.json', 'fire.json', 'mosquito.json', 'rain.json', 'sea.json', 'wind.json',
)

bundled_assets = custom_target(
  input: assets,
  output: 'bundled_assets.c',
  command: [embed, '@OUTPUT@', 'BUNDLED_ASSETS', '@INPUT@'],
)
