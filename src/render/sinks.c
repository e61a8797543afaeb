/* Renders into memory, and into files. */
#include "render/render.h"

#include <string.h>

typedef struct {
    const Job *job;
    float *samples;
} Buffer;

static void copy_to_buffer(void *data, int64_t first, int count, float *samples) {
    const Buffer *buffer = data;
    const size_t channels = (size_t)buffer->job->scene->output.panner.channels;
    memcpy(buffer->samples + (size_t)(first - buffer->job->first) * channels, samples,
           (size_t)count * channels * sizeof(float));
}

bool render_to_buffer(const Job *job, float *samples, Summary *summary, Report *report) {
    Buffer buffer = {.job = job};
    buffer.samples = samples;
    return render(job, &(Sink){&buffer, copy_to_buffer, NULL}, summary, report);
}

typedef struct {
    AudioOut *out;
    const Sink *listener;
    int64_t next; /**< frame of the scene */
} Writing;

static void encode(void *data, int64_t first, int count, float *samples) {
    audio_out_encode(((Writing *)data)->out, first, count, samples);
}

/** After a sample that would clip, the render goes on unwritten, to find the scale that fits. */
static bool write_unclipped(void *data, int count, float *samples, double peak, Report *report) {
    Writing *w = data;
    if (w->listener) {
        TRY(w->listener->take(w->listener->data, count, samples, peak, report));
        encode(w, w->next, count, samples);
        w->next += count;
    }
    return peak > audio_out_limit(w->out) || audio_out_write(w->out, samples, count, report);
}

static LevelSetting level_setting(const Output *output) {
    const Finish *finish = &output->finish;
    if (!finish_normalizes(finish)) {
        return (LevelSetting){"output.full_scale_db", output->full_scale_db, true};
    }
    return isnan(finish->normalize.lufs)
               ? (LevelSetting){"output.normalize.peak_dbfs", finish->normalize.peak_dbfs, false}
               : (LevelSetting){"output.normalize.lufs", finish->normalize.lufs, false};
}

static bool write_file(Arena *arena, const Job *job, const char *path, const Sink *listener,
                       Summary *summary) {
    const Output *output = &job->scene->output;
    const AudioFormat format = job_format(job);
    // Stems get a dither each, or theirs would add up in phase.
    const RandomKey dither =
        random_named(job->only ? job->only->random : job->scene->random, "dither");
    Report *report = arena->report;
    AudioOut *out = NULL;
    TRY(scene_check_output(job->scene, path, report));
    if (!audio_out_open(arena, path, &format, dither, &out)) {
        if (report->fault == FAULT_INPUT) {
            report_locate(report, output->place);
        }
        return false;
    }
    Writing writing = {out, listener, job->first};
    TRY(render(job, &(Sink){&writing, listener ? NULL : encode, write_unclipped}, summary, report));
    if (!audio_out_check_peak(out, path, summary->peak, level_setting(output), report)) {
        report_locate(report, output->place);
        return false;
    }
    return audio_out_finish(out, report);
}

bool render_to_file(const Job *job, const char *path, const Sink *listener, Summary *summary,
                    Report *report) {
    Arena arena = {.report = report};
    const bool ok = write_file(&arena, job, path, listener, summary);
    arena_free(&arena);
    return ok;
}
