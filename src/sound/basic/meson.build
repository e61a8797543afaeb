sources += files(
  'band_file.c',
  'band_label.c',
  'band_table.c',
  'clip.c',
  'noise.c',
  'notes.c',
  'partials.c',
  'population.c',
  'sample.c',
  'tone.c',
  'weighting_names.c',
)
