/* File system access: paths, file status, folders, and the messages for file errors. */
#pragma once

#include "base/arena.h"

#include <stdint.h>
#include <stdio.h>

/** The size in bytes of a buffer that holds any file path. */
enum { FILE_PATH_SIZE = 4096 };

/** The longest name of one file or folder that common file systems allow. */
enum { MAX_FILE_NAME_BYTES = 255 };

/** Records "path: cannot <action>: <reason>; <advice>" for the errno value `code`. */
void file_record_error(Diagnostics *diagnostics, const char *path, const char *action, int code);

/** Calls file_record_error and evaluates to false, for use as `return FAIL_FILE(...)`. */
#define FAIL_FILE(diagnostics, path, action, code)                                                 \
    (file_record_error(diagnostics, path, action, code), false)

typedef enum { FILE_ABSENT, FILE_REGULAR, FILE_FOLDER, FILE_SPECIAL } FileKind;

typedef struct {
    FileKind kind;    /**< FILE_SPECIAL is a device, a pipe or a socket */
    int64_t bytes;    /**< the file's size */
    uint64_t version; /**< changes when the file is rewritten or replaced */
} FileStatus;

/**
 * Returns a file's kind and size, following symbolic links. An inaccessible path is FILE_ABSENT.
 */
FileStatus file_status(const char *path);

static inline bool file_exists(const char *path) {
    return file_status(path).kind != FILE_ABSENT;
}

/** Fails, with the reason, unless `path` is a file that this process may read. */
bool file_check_readable(const char *path, Diagnostics *diagnostics);

/** Opens a file to read bytes; child processes do not inherit it. On NULL, errno has the reason. */
FILE *file_open_for_reading(const char *path);

/** Has the arena close the stream when it is freed. A NULL stream counts as a lack of memory. */
bool file_adopt(Arena *arena, FILE *file);

/** Opens a stream that writes into a buffer of `size` bytes. Returns NULL on failure. */
FILE *file_open_in_memory(char *buffer, size_t size);

/** Deletes a file. Returns true if the file is gone, even if another process deleted it. */
bool file_delete(const char *path);

/**
 * Calls `visit` with each name in `folder` that matches the shell pattern, in no fixed order. Stops
 * and returns false when `visit` does. A folder that cannot be read counts as empty.
 */
bool folder_visit(const char *folder, const char *pattern,
                  bool (*visit)(void *data, const char *name), void *data);

/** Paths of regular files, sorted by their bytes, so that the order is the same in every locale. */
typedef struct {
    int count;
    const char **paths;
} FileList;

/**
 * Lists the files that match a shell pattern. Any step of the path may hold *, ? and [a-z], which
 * do not match the leading dot of a hidden file. The list is empty if nothing matches, and belongs
 * to `arena`. Fails if a folder on the way exists but cannot be read.
 */
bool files_matching(Arena *arena, const char *pattern, FileList *list);

/**
 * As files_matching, for the files directly in `folder`, whose own name is not a pattern. Each path
 * starts with `folder`.
 */
bool folder_list(Arena *arena, const char *folder, const char *name_pattern, FileList *list);

/** Whether files_matching would list `path` if that file existed. Only the text is compared. */
bool path_matches(const char *pattern, const char *path);

/**
 * Finds the path that leads from the folder `from` to the folder `to`, both of which must exist. ""
 * is the current folder. The result is empty, or ends with a slash.
 */
bool folder_relative_path(Arena *arena, const char *from, const char *to, const char **path);

/** Creates the folder that contains `path`, and any missing parent folders. */
bool folder_create_parents(const char *path, Diagnostics *diagnostics);

/** Returns the part of `path` after the last slash, or all of it if there is no slash. */
const char *path_base_name(const char *path);

/** Whether `path` ends with an extension such as ".wav", in any letter case. */
bool path_has_extension(const char *path, const char *extension);

/** Whether both paths lead to the same regular file, even through different names or links. */
bool files_are_same(const char *one, const char *other);

/** Fails with ERROR_FILE if writing to `output` would overwrite the file `input`. */
bool file_check_not_input(const char *output, const char *input, Diagnostics *diagnostics);

/**
 * Resolves `name` relative to the folder that contains `base_file`. An absolute name is unchanged.
 * Returns a new string in the arena, or NULL if memory ran out.
 */
char *path_resolve_relative(Arena *arena, const char *base_file, const char *name);
