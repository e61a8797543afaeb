/* The public functions that load, query and free scenes. */
#include "api/context.h"

#include "io/text_file.h"

#include <stdlib.h>
#include <string.h>

static bool fill_scene(const SceneRequest *request, EarshotScene *scene) {
    TRY(scene_parse(&scene->arena, request, &scene->scene));
    TRY_ALLOC(&scene->arena, scene->muted, scene->scene.source_count);
    TRY(scene->full_scale_db = arena_alloc(&scene->arena, 1, sizeof(double)));
    *scene->full_scale_db = NAN;
    const AudioFormat format = output_format(&scene->scene.output, 0);
    TRY_ALLOC(&scene->arena, scene->channel_names, format.channels);
    for (int c = 0; c < format.channels; c++) {
        audio_format_channel_name(&format, c, scene->channel_names[c]);
    }
    return true;
}

static bool open_scene(EarshotContext *context, char *text, const char *path,
                       const char *const *settings, EarshotScene **opened) {
    Diagnostics *diagnostics = &context->diagnostics;
    EarshotScene *scene = calloc(1, sizeof *scene);
    if (!scene) {
        return FAIL_MEMORY(diagnostics);
    }
    scene->arena.diagnostics = diagnostics;
    scene->assets = assets_retain(context->assets);
    if (!fill_scene(&(SceneRequest){path, text, settings,
                                    scene->assets ? &scene->assets->cache : NULL, NULL},
                    scene) ||
        !(context->result = arena_copy_string(&context->results, scene->scene.log_notes))) {
        earshot_scene_free(scene);
        return false;
    }
    scene->arena.diagnostics = NULL; // the scene may outlive the context
    *opened = scene;
    return true;
}

EarshotStatus earshot_scene_load(EarshotContext *context, const char *path,
                                 const char *const *settings, EarshotScene **scene) {
    call_begin(context);
    char *text = NULL;
    *scene = NULL;
    return call_end(context, text_read(&context->results, path, &text) &&
                                 open_scene(context, text, path, settings, scene));
}

EarshotStatus earshot_scene_parse(EarshotContext *context, const char *text, const char *path,
                                  const char *const *settings, EarshotScene **scene) {
    // `text` may be the result of the last call, which call_begin frees.
    Arena scratch = {.diagnostics = &context->diagnostics};
    char *copy = NULL;
    path = path ? path : "scene";
    *scene = NULL;
    const bool copied = text_decode(&scratch, path, text, strlen(text), &copy);
    call_begin(context);
    const bool ok = copied && open_scene(context, copy, path, settings, scene);
    arena_free(&scratch);
    return call_end(context, ok);
}

void earshot_scene_free(EarshotScene *scene) {
    if (scene) {
        arena_free(&scene->arena);
        earshot_assets_free(scene->assets);
        free(scene);
    }
}

int64_t earshot_scene_frames(const EarshotScene *scene) {
    return scene->scene.frames;
}

int earshot_scene_channels(const EarshotScene *scene) {
    return scene->scene.output.panner.channels;
}

int earshot_scene_sample_rate(const EarshotScene *scene) {
    return scene->scene.output.sample_rate;
}

const char *earshot_scene_format(const EarshotScene *scene) {
    return scene->scene.output.format_name;
}

const char *earshot_scene_normalization(const EarshotScene *scene) {
    if (strcmp(earshot_scene_format(scene), "ambisonics") != 0) {
        return NULL;
    }
    return scene->scene.output.is_n3d ? "n3d" : "sn3d";
}

const char *earshot_scene_channel_name(const EarshotScene *scene, int channel) {
    return channel >= 0 && channel < earshot_scene_channels(scene) ? scene->channel_names[channel]
                                                                   : NULL;
}

const char *earshot_scene_source_name(const EarshotScene *scene, int source) {
    return source >= 0 && source < scene->scene.source_count ? scene->scene.sources[source].name
                                                             : NULL;
}

EarshotStatus earshot_scene_select(EarshotContext *context, EarshotScene *scene,
                                   const char *const *source_names) {
    call_begin(context);
    return call_end(context, scene_select_sources(&scene->scene, source_names, scene->muted,
                                                  &context->diagnostics));
}
