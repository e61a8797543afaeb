os_sources = files(
  'atomic_file.c',
  'huge_pages.c',
  'file_system.c',
  'locale.c',
  'process.c',
  'shared_library.c',
  'system.c',
  'tasks.c',
  'temporary_file.c',
  'terminal.c',
  'threads.c',
)

# Only this folder sees more of the C library than ISO C. Without _GNU_SOURCE, it keeps to POSIX.
only_posix = ['-D_XOPEN_SOURCE=700']
has_linux_calls = host_machine.system() == 'linux' and get_option('linux_calls')
os = static_library('os', os_sources,
  c_args: has_linux_calls ? posix : only_posix,
  implicit_include_directories: false,
  include_directories: all_headers,
  dependencies: library_dependencies,
  gnu_symbol_visibility: 'hidden',
)
