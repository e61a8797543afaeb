/* Writes stems: one audio file for each source of a scene. */
#include "export/export.h"

#include "base/strings.h"
#include "io/escape.h"
#include "os/file_system.h"
#include "render/render.h"

#include <stdlib.h>

static int by_file(const void *first, const void *second) {
    return string_compare_nocase(((const Stem *)first)->file, ((const Stem *)second)->file);
}

bool stems_list(Arena *arena, const Job *job, const char *folder, Stem **list, int *count) {
    const Scene *scene = job->scene;
    Stem *stems = NULL;
    TRY_ALLOC(arena, stems, scene->source_count);
    *list = stems;
    *count = 0;
    for (int i = 0; i < scene->source_count; i++) {
        if (!job->muted || !job->muted[i]) {
            char *file = arena_format(arena, "%s/%.*s.wav", folder, MAX_FILE_NAME_BYTES - 4,
                                      scene->sources[i].name);
            TRY(file);
            make_file_name_safe(file + strlen(folder) + 1);
            stems[(*count)++] = (Stem){&scene->sources[i], file};
        }
    }
    qsort(stems, (size_t)*count, sizeof *stems, by_file);
    for (const Stem *stem = stems + 1; stem < stems + *count; stem++) {
        TRY(by_file(stem - 1, stem) ||
            FAIL(arena->diagnostics, ERROR_INPUT,
                 "%s: the sources \"%s\" and \"%s\" would share the stem %s; rename one",
                 scene->name, stem[-1].source->name, stem->source->name, stem->file));
    }
    return true;
}

bool stems_write(Arena *arena, const Job *job, const char *folder, const char *mix_path) {
    Stem *stems = NULL;
    int count = 0;
    TRY(stems_list(arena, job, folder, &stems, &count));
    for (const Stem *stem = stems; stem < stems + count; stem++) {
        TRY(scene_check_not_input(job->scene, stem->file, arena->diagnostics));
        TRY(!files_are_same(stem->file, mix_path) ||
            FAIL(arena->diagnostics, ERROR_FILE,
                 "%s: the stem of \"%s\" would replace the mix; give the mix another name",
                 stem->file, stem->source->name));
    }
    for (int i = 0; i < count; i++) {
        const char *path = stems[i].file;
        Job solo_job = *job;
        RenderSummary summary;
        solo_job.solo_source = stems[i].source;
        diagnostics_stage(arena->diagnostics, i, count);
        TRY(folder_create_parents(path, arena->diagnostics) &&
            render_to_file(&solo_job, path, NULL, &summary, arena->diagnostics));
    }
    return true;
}
