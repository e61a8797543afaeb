#include "scene/shelf.h"

#include "analysis/analyze.h"
#include "io/bundle.h"
#include "io/text.h"

#include <string.h>

struct Shelved {
    Shelved *next;
    const char *name;
    bool is_asset;
    Model model;
};

static bool load_asset(Arena *arena, Arena *scratch, const char *name, Model *model) {
    const BundledFile *file = NULL;
    TRY(bundle_find(BUNDLED_ASSETS, "asset", name, &file, arena->report));
    char *text = arena_copy(scratch, file->text, file->size + 1, 1);
    return text && model_parse(arena, name, text, model);
}

static bool load_file(Arena *arena, Arena *scratch, const char *path, Model *model) {
    if (!text_opens_with_brace(path)) {
        return analyze_recording(arena, path, &USUAL_ANALYSIS, model);
    }
    char *text = NULL;
    return text_read(scratch, path, &text) && model_parse(arena, path, text, model);
}

bool shelf_find_model(void *data, const char *name, bool is_asset, const Model **model) {
    Shelf *shelf = data;
    Shelved *entry = shelf->first;
    while (entry && (entry->is_asset != is_asset || strcmp(entry->name, name) != 0)) {
        entry = entry->next;
    }
    if (!entry) {
        TRY_ALLOC(shelf->arena, entry, 1);
        Arena scratch = {.report = shelf->arena->report};
        const bool ok =
            (is_asset ? load_asset : load_file)(shelf->arena, &scratch, name, &entry->model);
        arena_free(&scratch);
        TRY(ok);
        TRY(entry->name = arena_copy_text(shelf->arena, name));
        entry->is_asset = is_asset;
        entry->next = shelf->first;
        shelf->first = entry;
    }
    *model = &entry->model;
    return true;
}

struct ShelvedClip {
    ShelvedClip *next;
    ClipName name;
    Clip clip;
};

static bool same_clip(const ClipName *a, const ClipName *b) {
    return strcmp(a->path, b->path) == 0 && a->channel == b->channel && a->loops == b->loops &&
           (!a->loops || a->crossfade_s == b->crossfade_s);
}

bool shelf_find_clip(void *data, const ClipName *name, const Clip **clip) {
    Shelf *shelf = data;
    ShelvedClip *entry = shelf->first_clip;
    while (entry && !same_clip(&entry->name, name)) {
        entry = entry->next;
    }
    if (!entry) {
        TRY_ALLOC(shelf->arena, entry, 1);
        *entry = (ShelvedClip){.next = shelf->first_clip, .name = *name};
        TRY(clip_load(shelf->arena, name, shelf->sample_rate, &entry->clip));
        shelf->first_clip = entry;
    }
    *clip = &entry->clip;
    return true;
}
