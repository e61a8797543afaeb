sanitizers = get_option('b_sanitize')
test_defines = posix + [
  '-DCOMMAND_FOLDER="@0@"'.format(meson.project_build_root()),
  '-DDEFAULT_SOFA="@0@"'.format(get_option('default_sofa')),
  '-DSANITIZE_FLAG="@0@"'.format(sanitizers == 'none' ? '' : '-fsanitize=' + sanitizers),
]

support = static_library('support',
  'support/check.c', 'support/meters.c', 'support/outdoors.c', 'support/reverberation.c',
  'support/scenes.c',
  c_args: test_defines,
  include_directories: all_headers,
  dependencies: [dependencies, cmocka],
)

add_languages('cpp', native: false)
peers = static_library('peers', 'peers/spatialaudio.cpp',
  dependencies: dependency('spatialaudio', include_type: 'system'),
)

host = executable('host', 'host.c', c_args: posix, dependencies: [earshot_dep, fftw, dependency('threads')])

# The command as -Dlinux_calls=false and no optional library would give it. These objects come
# first, so the linker takes none of their counterparts from the archive.
minimal = executable('earshot-minimal', os_sources,
  '../src/api/without_cairo.c', '../src/listening/answers.c', '../src/spatial/hrtf/without_netcdf.c',
  objects: command.extract_all_objects(recursive: false),
  c_args: only_posix + '-DWITHOUT_UTF8PROC',
  include_directories: all_headers,
  link_with: internals,
  dependencies: dependencies,
)

# These take longest, and so start first.
slow = ['command', 'fit', 'outdoors', 'properties', 'quality', 'random_geometry']
names = [
  'analysis', 'band_tables', 'batch', 'command', 'compare', 'containers', 'decode', 'detailed_vehicle',
  'diffraction', 'events', 'export', 'fit', 'ground', 'hrtf', 'kernels', 'labels', 'levels',
  'library', 'limits', 'listening', 'logs', 'measured', 'memory', 'meters', 'motion', 'oscillators',
  'outdoors', 'parameters', 'playback_files', 'properties', 'psychoacoustics', 'quality',
  'quantify', 'random_geometry',
  'reflections', 'reverb', 'rooms', 'rotor', 'scene_files', 'sofa', 'source_keys', 'space',
  'surroundings_input', 'tonal_models', 'train', 'turbulence', 'validation', 'vehicles', 'versions',
]
foreach name : names
  program = executable('test_' + name, 'test_' + name + '.c',
    c_args: test_defines,
    include_directories: all_headers,
    link_args: name == 'memory' ? ['-Wl,--wrap=calloc,--wrap=realloc'] : [],
    link_with: [support, internals] + (name == 'decode' ? [peers] : []),
    dependencies: [dependencies, cmocka] + (name == 'sofa' ? [dependency('netcdf')] : []),
  )
  test(name, program,
    protocol: 'tap',
    env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'},
    depends: [command, library, host, minimal],
    priority: name in slow ? 1 : 0,
    timeout: 300,
  )
endforeach

# Debian's own Python, which is the one that its packages serve.
python = find_program('/usr/bin/python3', 'python3')
scripts = ['schema']
if sanitizers == 'none'
  scripts += ['docs', 'examples', 'obstacles', 'pages', 'released', 'report']
endif
foreach name : scripts
  test(name, python,
    args: ['-B', files('test_' + name + '.py'), command],
    protocol: 'tap',
    env: {'SOFA': get_option('default_sofa')},
    depends: [library, python_package],
    priority: 1,
    timeout: 600,
  )
endforeach
if sanitizers == 'none'
  test('python', python,
    args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', meson.current_source_dir() / 'python'],
    env: {'PYTHONPATH': meson.project_build_root() / 'python', 'EARSHOT': command.full_path()},
    depends: [command, python_package],
    timeout: 300,
  )
endif
