#include "batch/plan.h"

#include "base/strings.h"
#include "base/suggest.h"
#include "export/export.h"
#include "io/escape.h"
#include "os/file_system.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

void plan_describe_condition(const BatchPlan *plan, int index, char *location) {
    const Conditions *c = &plan->conditions;
    location[0] = '\0';
    if (c->table) {
        snprintf(location, LOCATION_SIZE, "%s:%d", c->table, c->lines[index]);
    }
    for (int i = 0; i < c->name_count; i++) {
        string_append(location, LOCATION_SIZE, "%s%s=%s", location[0] ? ", " : "", c->names[i],
                      condition_values(c, index)[i]);
    }
    string_append(location, LOCATION_SIZE, "%s", location[0] ? "" : "batch");
}

/**
 * The index of the varied name `field`, or -1. With `by_last_key`, a key path matches by its last
 * key, so that "level_db" finds "sources.car.level_db".
 */
static int find_varied(const Conditions *c, const char *field, bool by_last_key) {
    for (int i = 0; i < c->name_count; i++) {
        const char *dot = by_last_key ? strrchr(c->names[i], '.') : NULL;
        if (word_equals(field, dot ? dot + 1 : c->names[i])) {
            return i;
        }
    }
    return -1;
}

/** A condition's value for `field`, or NULL. A matched file gives its name without an extension. */
static const char *varied_value(const Conditions *c, int index, const char *field, bool by_last_key,
                                char buffer[FILE_PATH_SIZE]) {
    const int i = find_varied(c, field, by_last_key);
    if (i < 0 || !condition_is_file(c, index)[i]) {
        return i < 0 ? NULL : condition_values(c, index)[i];
    }
    const char *name = path_base_name(condition_values(c, index)[i]);
    const char *dot = strrchr(name, '.');
    snprintf(buffer, FILE_PATH_SIZE, "%.*s", dot ? (int)(dot - name) : FILE_PATH_SIZE, name);
    return buffer;
}

/** The text that replaces {field} in a file name. */
static bool field_value(const BatchPlan *plan, int index, const char *field,
                        char value[FILE_PATH_SIZE]) {
    const Conditions *c = &plan->conditions;
    char buffer[FILE_PATH_SIZE];
    const char *found = varied_value(c, index, field, false, buffer);
    Suggestion suggestion = {.typed = field};
    for (int i = 0; i < plan->parameter_count && (!found || !found[0]); i++) {
        found = word_equals(field, plan->parameter_names[i]) ? plan->stimuli[index].parameters[i]
                                                             : found;
    }
    found = found ? found : varied_value(c, index, field, true, buffer);
    if (word_equals(field, "seed")) {
        snprintf(value, FILE_PATH_SIZE, "%" PRId64, plan->stimuli[index].seed);
    } else if (found) {
        snprintf(value, FILE_PATH_SIZE, "%s", found[0] ? found : "_");
    } else if (word_equals(field, "index")) {
        snprintf(value, FILE_PATH_SIZE, "%0*d", snprintf(NULL, 0, "%d", c->count), index + 1);
    } else {
        for (int i = 0; i < c->name_count; i++) {
            suggestion_add_candidate(&suggestion, c->names[i]);
        }
        suggestion_add_candidate(&suggestion, "index");
        return FAIL(plan->arena->diagnostics, ERROR_INPUT,
                    "batch: the template has {%s}, which is unknown; %s", field,
                    suggestion_hint(&suggestion));
    }
    make_file_name_safe(value);
    return true;
}

static bool name_file(BatchPlan *plan, int index, const char *pattern, const char **name) {
    char file[FILE_PATH_SIZE] = "";
    for (const char *c = pattern; *c;) {
        char field[FILE_PATH_SIZE];
        char value[FILE_PATH_SIZE];
        const size_t plain = strcspn(c, "{");
        string_append(file, sizeof file, "%.*s", (int)plain, c);
        c += plain;
        const size_t length = strcspn(c, "}");
        if (*c) {
            TRY(c[length] || FAIL(plan->arena->diagnostics, ERROR_INPUT,
                                  "batch: the template %s lacks a }; add it", pattern));
            snprintf(field, sizeof field, "%.*s", (int)length - 1, c + 1);
            TRY(field_value(plan, index, field, value));
            string_append(file, sizeof file, "%s", value);
            c += length + 1;
        }
    }
    for (const char *c = file; *c; c++) {
        TRY(strcspn(c, "/") <= MAX_FILE_NAME_BYTES ||
            FAIL(plan->arena->diagnostics, ERROR_INPUT,
                 "batch: the name %.60s... is too long for a file; use {index}", file));
    }
    return (*name = arena_copy_string(plan->arena, file)) != NULL;
}

/** Ignores case, because many file systems do. */
static int by_name(const void *first, const void *second) {
    return string_compare_nocase(((const OutputName *)first)->name,
                                 ((const OutputName *)second)->name);
}

static bool fail_duplicate_name(const BatchPlan *plan, OutputKind kind, const OutputName pair[2]) {
    static const char *const TEMPLATES[OUTPUT_KINDS] = {"the template", "--labels", "--stems"};
    char locations[2][LOCATION_SIZE];
    const int first = pair[1].index < pair[0].index;
    plan_describe_condition(plan, pair[first].index, locations[0]);
    plan_describe_condition(plan, pair[!first].index, locations[1]);
    return FAIL(plan->arena->diagnostics, ERROR_INPUT,
                "batch: %s gives the name %s%s both to (%s) and to (%s); add a {NAME} in which "
                "they differ, or {index}",
                TEMPLATES[kind], plan->folders[kind], pair->name, locations[0], locations[1]);
}

static bool name_outputs(BatchPlan *plan, OutputKind kind, const char *pattern) {
    const int count = plan->conditions.count;
    OutputName *names = NULL;
    int length = (int)strcspn(pattern, "{");
    while (length > 0 && pattern[length - 1] != '/') {
        length--;
    }
    TRY(plan->folders[kind] = arena_format(plan->arena, "%.*s", length, pattern));
    TRY_ALLOC(plan->arena, names, count);
    for (int i = 0; i < count; i++) {
        TRY(name_file(plan, i, pattern + length, &plan->stimuli[i].names[kind]));
        names[i] = (OutputName){plan->stimuli[i].names[kind], i};
    }
    qsort(names, (size_t)count, sizeof *names, by_name);
    for (int i = 1; i < count; i++) {
        TRY(by_name(&names[i - 1], &names[i]) || fail_duplicate_name(plan, kind, &names[i - 1]));
    }
    plan->by_file = kind == OUTPUT_AUDIO ? names : plan->by_file;
    return true;
}

/** Labels are CSV files, as are the manifests and the table of conditions. */
static bool check_label_name(const BatchPlan *plan, const Stimulus *stimulus) {
    Diagnostics *diagnostics = plan->arena->diagnostics;
    char path[2 * FILE_PATH_SIZE];
    snprintf(path, sizeof path, "%s%s", plan->folders[OUTPUT_LABELS],
             stimulus->names[OUTPUT_LABELS]);
    const char *name = path_base_name(path);
    TRY(!(word_equals(name, MANIFEST_NAME) || path_matches(SHARD_MANIFEST_PATTERN, name)) ||
        FAIL(diagnostics, ERROR_INPUT, "%s: a manifest has this name; give the labels another",
             path));
    return labels_check_name(path, diagnostics) &&
           (!plan->conditions.table ||
            file_check_not_input(path, plan->conditions.table, diagnostics));
}

static const char *skip_current_folder(const char *path) {
    return strncmp(path, "./", 2) == 0 ? path + 2 : path;
}

/** An output that a pattern matches could replace an input, and would change the next run. */
static bool check_not_matched(const BatchPlan *plan, const Stimulus *stimulus) {
    char path[2 * FILE_PATH_SIZE];
    snprintf(path, sizeof path, "%s%s", plan->folders[OUTPUT_AUDIO], stimulus->names[OUTPUT_AUDIO]);
    for (int i = 0; i < plan->conditions.pattern_count; i++) {
        const char *pattern = plan->conditions.patterns[i];
        TRY(!path_matches(skip_current_folder(pattern), skip_current_folder(path)) ||
            FAIL(plan->arena->diagnostics, ERROR_INPUT,
                 "%s: the pattern %s would take this file as an input; write to another folder",
                 path, pattern));
    }
    return true;
}

static bool name_stem_folders(BatchPlan *plan, const char *pattern) {
    TRY(!(path_has_extension(pattern, ".wav") || path_has_extension(pattern, ".flac")) ||
        FAIL(plan->arena->diagnostics, ERROR_INPUT,
             "batch, with stems=%s: this names a folder for each condition, which gets a file for "
             "each source; write it as in 'stems/{index}'",
             pattern));
    int length = (int)strlen(pattern);
    while (length > 1 && pattern[length - 1] == '/') {
        length--;
    }
    const char *trimmed = arena_format(plan->arena, "%.*s", length, pattern);
    return trimmed && name_outputs(plan, OUTPUT_STEMS, trimmed);
}

bool plan_name_outputs(BatchPlan *plan, const char *const patterns[OUTPUT_KINDS]) {
    TRY(name_outputs(plan, OUTPUT_AUDIO, patterns[OUTPUT_AUDIO]));
    TRY(!patterns[OUTPUT_LABELS] || name_outputs(plan, OUTPUT_LABELS, patterns[OUTPUT_LABELS]));
    for (int i = 0; i < plan->conditions.count; i++) {
        TRY(check_not_matched(plan, &plan->stimuli[i]));
        TRY(!patterns[OUTPUT_LABELS] || check_label_name(plan, &plan->stimuli[i]));
    }
    return !patterns[OUTPUT_STEMS] || name_stem_folders(plan, patterns[OUTPUT_STEMS]);
}

bool plan_create_folders(BatchPlan *plan) {
    for (OutputKind kind = 0; kind < OUTPUT_KINDS; kind++) {
        TRY(!plan->folders[kind] ||
            (folder_create_parents(plan->folders[kind], plan->arena->diagnostics) &&
             folder_relative_path(plan->arena, plan->folders[OUTPUT_AUDIO], plan->folders[kind],
                                  &plan->folders_in_manifest[kind])));
    }
    return true;
}

Stimulus *plan_find(const BatchPlan *plan, const char *file) {
    const OutputName *found = bsearch(&(OutputName){file, 0}, plan->by_file,
                                      (size_t)plan->conditions.count, sizeof *found, by_name);
    return found && strcmp(found->name, file) == 0 ? &plan->stimuli[found->index] : NULL;
}
