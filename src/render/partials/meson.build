sources += files(
  'partial_keys.c',
  'partial_pan.c',
  'partial_pass.c',
)
