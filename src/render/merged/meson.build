sources += files(
  'covariance.c',
  'key_frames.c',
  'merged_pass.c',
  'path_sum.c',
)
