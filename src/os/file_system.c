#include "os/file_system.h"

#include "base/strings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *advice_for(int code) {
    switch (code) {
    case ENOENT:
    case ENOTDIR:
        return "check the name, and that its folder exists";
    case EACCES:
    case EPERM:
    case EROFS:
        return "check the permissions of the file and its folder";
    case EISDIR:
        return "name a file, not a folder";
    case ENOSPC:
    case EDQUOT:
        return "free some space on the disk, or write to another one";
    case EFBIG:
        return "raise the limit on file size, or write a shorter range";
    default:
        return "check the file and its disk";
    }
}

void file_record_error(Diagnostics *diagnostics, const char *path, const char *action, int code) {
    char buffer[128] = "";
#ifdef _GNU_SOURCE
    const char *reason = strerror_r(code, buffer, sizeof buffer);
#else
    const char *reason = strerror_r(code, buffer, sizeof buffer) == 0 ? buffer : "unknown error";
#endif
    diagnostics_error(diagnostics, ERROR_FILE, "%s: cannot %s: %s; %s", path, action, reason,
                      advice_for(code));
}

FileStatus file_status(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0) {
        return (FileStatus){FILE_ABSENT, 0};
    }
    const FileKind other = S_ISDIR(status.st_mode) ? FILE_FOLDER : FILE_SPECIAL;
    const uint64_t changed_ns =
        (uint64_t)status.st_ctim.tv_sec * 1000000000U + (uint64_t)status.st_ctim.tv_nsec;
    const uint64_t odd = 0x9E3779B97F4A7C15U;
    return (FileStatus){S_ISREG(status.st_mode) ? FILE_REGULAR : other, status.st_size,
                        (changed_ns * odd + status.st_ino) * odd + (uint64_t)status.st_size};
}

bool file_check_readable(const char *path, Diagnostics *diagnostics) {
    TRY(access(path, R_OK) == 0 || FAIL_FILE(diagnostics, path, "read", errno));
    return file_status(path).kind != FILE_FOLDER || FAIL_FILE(diagnostics, path, "read", EISDIR);
}

FILE *file_open_for_reading(const char *path) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "rb");
    if (!file && descriptor >= 0) {
        close(descriptor);
    }
    return file;
}

static void close_file(void *file) {
    fclose(file);
}

bool file_adopt(Arena *arena, FILE *file) {
    return arena_adopt(arena, file, close_file);
}

FILE *file_open_in_memory(char *buffer, size_t size) {
    return fmemopen(buffer, size, "w");
}

bool file_delete(const char *path) {
    return unlink(path) == 0 || !file_exists(path);
}

bool folder_visit(const char *folder, const char *pattern,
                  bool (*visit)(void *data, const char *name), void *data) {
    DIR *entries = opendir(folder);
    if (!entries) {
        return true;
    }
    bool ok = true;
    for (const struct dirent *entry = readdir(entries); entry && ok; entry = readdir(entries)) {
        ok = fnmatch(pattern, entry->d_name, 0) != 0 || visit(data, entry->d_name);
    }
    closedir(entries);
    return ok;
}

static int by_bytes(const void *first, const void *second) {
    return strcmp(*(const char *const *)first, *(const char *const *)second);
}

static bool keep_regular_files(Arena *arena, const glob_t *found, FileList *list) {
    TRY_ALLOC(arena, list->paths, found->gl_pathc);
    for (size_t i = 0; i < found->gl_pathc; i++) {
        TRY(file_status(found->gl_pathv[i]).kind != FILE_REGULAR ||
            (list->paths[list->count++] = arena_copy_string(arena, found->gl_pathv[i])));
    }
    qsort(list->paths, (size_t)list->count, sizeof *list->paths, by_bytes);
    return true;
}

/** Tells glob to stop at a folder that it cannot read, but not at one that is absent. */
static int is_unreadable(const char *folder, int code) {
    (void)folder;
    return code != ENOENT && code != ENOTDIR;
}

bool files_matching(Arena *arena, const char *pattern, FileList *list) {
    glob_t found = {0};
    const int result = glob(pattern, GLOB_NOSORT, is_unreadable, &found);
    *list = (FileList){0};
    const bool ok = result != 0 || keep_regular_files(arena, &found, list);
    globfree(&found);
    TRY(result != GLOB_NOSPACE || FAIL_MEMORY(arena->diagnostics));
    return ok && (result != GLOB_ABORTED ||
                  FAIL_FILE(arena->diagnostics, pattern, "list these files", EACCES));
}

bool folder_list(Arena *arena, const char *folder, const char *name_pattern, FileList *list) {
    char *pattern = NULL;
    TRY_ALLOC(arena, pattern, 2 * strlen(folder) + strlen(name_pattern) + 2);
    char *end = pattern;
    for (const char *c = folder; *c; c++) {
        if (strchr("*?[\\", *c)) {
            *end++ = '\\';
        }
        *end++ = *c;
    }
    if (end > pattern && end[-1] != '/') {
        *end++ = '/';
    }
    memcpy(end, name_pattern, strlen(name_pattern) + 1);
    return files_matching(arena, pattern, list);
}

bool path_matches(const char *pattern, const char *path) {
    return fnmatch(pattern, path, FNM_PATHNAME | FNM_PERIOD) == 0;
}

/** The absolute path of a folder, without symbolic links and with a final slash. */
static bool resolve_folder(Arena *arena, const char *folder, const char **path) {
    char resolved[PATH_MAX];
    TRY(realpath(folder[0] ? folder : ".", resolved) ||
        FAIL_FILE(arena->diagnostics, folder, "find this folder", errno));
    return (*path = arena_format(arena, "%s%s", resolved, resolved[1] ? "/" : "")) != NULL;
}

bool folder_relative_path(Arena *arena, const char *from, const char *to, const char **path) {
    TRY(resolve_folder(arena, from, &from) && resolve_folder(arena, to, &to));
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++) {
        shared = from[i] == '/' ? i + 1 : shared;
    }
    *path = to + shared;
    for (const char *c = from + shared; *c; c++) {
        TRY(*c != '/' || (*path = arena_format(arena, "../%s", *path)));
    }
    return true;
}

bool folder_create_parents(const char *path, Diagnostics *diagnostics) {
    for (const char *slash = strchr(path + (path[0] == '/'), '/'); slash;
         slash = strchr(slash + 1, '/')) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        if (mkdir(folder, S_IRWXU | S_IRWXG | S_IRWXO) != 0 && errno != EEXIST) {
            return FAIL_FILE(diagnostics, folder, "make this folder", errno);
        }
    }
    return true;
}

const char *path_base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool path_has_extension(const char *path, const char *extension) {
    const char *dot = strrchr(path, '.');
    return dot && string_compare_nocase(dot, extension) == 0;
}

bool files_are_same(const char *one, const char *other) {
    struct stat a;
    struct stat b;
    return stat(one, &a) == 0 && S_ISREG(a.st_mode) && stat(other, &b) == 0 &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

bool file_check_not_input(const char *output, const char *input, Diagnostics *diagnostics) {
    return !files_are_same(output, input) ||
           FAIL(diagnostics, ERROR_FILE,
                "%s: this file is an input, so it is not replaced; choose another name or folder "
                "for the output",
                output);
}

char *path_resolve_relative(Arena *arena, const char *base_file, const char *name) {
    const char *slash = strrchr(base_file, '/');
    const int folder_length = name[0] == '/' || !slash ? 0 : (int)(slash - base_file) + 1;
    const size_t size = (size_t)folder_length + strlen(name) + 1;
    char *path = arena_alloc(arena, size, 1);
    if (path) {
        snprintf(path, size, "%.*s%s", folder_length, base_file, name);
    }
    return path;
}
