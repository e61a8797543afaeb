/* The public functions that load and render scenes. */
#include "api/context.h"

#include "io/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static bool open_scene(Report *report, char *text, const char *path, const char *const *settings,
                       EarshotScene **opened) {
    EarshotScene *scene = calloc(1, sizeof *scene);
    if (!scene) {
        return FAIL_MEMORY(report);
    }
    scene->arena.report = report;
    if (!scene_parse(&scene->arena, path, text, settings, &scene->scene)) {
        earshot_scene_free(scene);
        return false;
    }
    scene->arena.report = NULL; // the scene may outlive the context
    *opened = scene;
    return true;
}

EarshotStatus earshot_scene_load(EarshotContext *context, const char *path,
                                 const char *const *settings, EarshotScene **scene) {
    call_begin(context);
    char *text = NULL;
    *scene = NULL;
    return call_end(context, text_read(&context->results, path, &text) &&
                                 open_scene(&context->report, text, path, settings, scene));
}

EarshotStatus earshot_scene_parse(EarshotContext *context, const char *text, const char *path,
                                  const char *const *settings, EarshotScene **scene) {
    // `text` may be the result of the last call, which call_begin frees.
    Arena scratch = {.report = &context->report};
    char *copy = NULL;
    path = path ? path : "scene";
    *scene = NULL;
    const bool copied = text_decode(&scratch, path, text, strlen(text), &copy);
    call_begin(context);
    const bool ok = copied && open_scene(&context->report, copy, path, settings, scene);
    arena_free(&scratch);
    return call_end(context, ok);
}

void earshot_scene_free(EarshotScene *scene) {
    if (scene) {
        arena_free(&scene->arena);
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

EarshotStatus earshot_scene_select(EarshotContext *context, EarshotScene *scene,
                                   const char *const *source_names) {
    call_begin(context);
    return call_end(context, scene_select(&scene->scene, source_names, &context->report));
}

static bool check_job(const Job *job, Report *report) {
    const int64_t frames = job->scene->frames;
    if (job->first < 0 || job->count < 0 || job->first > frames ||
        job->count > frames - job->first) {
        return FAIL(report, FAULT_INPUT,
                    "%" PRId64 " frames from frame %" PRId64
                    " do not lie in the scene; keep within "
                    "its %" PRId64 " frames",
                    job->count, job->first, frames);
    }
    return true;
}

EarshotStatus earshot_render(EarshotContext *context, const EarshotScene *scene,
                             int64_t first_frame, int64_t frames, float *samples) {
    call_begin(context);
    const Job job = {&scene->scene, first_frame, frames, context->threads};
    return call_end(context,
                    check_job(&job, &context->report) &&
                        render_to_buffer(&job, samples, &context->rendered, &context->report));
}

EarshotStatus earshot_render_file(EarshotContext *context, const EarshotScene *scene,
                                  int64_t first_frame, int64_t frames, const char *path) {
    call_begin(context);
    const Job job = {&scene->scene, first_frame, frames, context->threads};
    return call_end(context, check_job(&job, &context->report) &&
                                 render_to_file(&job, path, &context->rendered, &context->report));
}

double earshot_rendered_level_db(const EarshotContext *context) {
    return context->rendered.level_db;
}

double earshot_rendered_peak_dbfs(const EarshotContext *context) {
    return 20 * log10(context->rendered.peak);
}
