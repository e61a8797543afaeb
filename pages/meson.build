bundled_pages = custom_target(
  input: files('listen.html', 'listen_script.js', 'report.html'),
  output: 'bundled_pages.c',
  command: [embed, '@OUTPUT@', 'BUNDLED_PAGES', '@INPUT@'],
)
