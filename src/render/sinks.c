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

static void encode(void *out, int64_t first, int count, float *samples) {
    audio_out_encode(out, first, count, samples);
}

/** After a sample that would clip, the render goes on unwritten, to find the scale that fits. */
static bool write_unclipped(void *out, int count, const float *samples, double peak,
                            Report *report) {
    return peak > audio_out_limit(out) || audio_out_write(out, samples, count, report);
}

static bool write_file(Arena *arena, const Job *job, const char *path, Summary *summary) {
    const Output *output = &job->scene->output;
    const AudioFormat format = {output->sample_rate,
                                output->panner.channels,
                                output->panner.channel_mask,
                                output->encoding,
                                job->count,
                                random_named(job->scene->random, "dither")};
    Report *report = arena->report;
    AudioOut *out = NULL;
    if (!audio_out_open(arena, path, &format, &out)) {
        if (report->fault == FAULT_INPUT) {
            report_locate(report, output->place);
        }
        return false;
    }
    TRY(render(job, &(Sink){out, encode, write_unclipped}, summary, report));
    const double excess_db = 20 * log10(summary->peak / audio_out_limit(out));
    if (excess_db > 0) {
        return FAIL(report, FAULT_INPUT,
                    "%s: %s would clip by %.1f dB; set output.full_scale_db to %.1f or more, or "
                    "write float samples",
                    output->place, path, greater(excess_db, 0.1),
                    ceil(10 * (output->full_scale_db + excess_db) + 0.01) / 10);
    }
    return audio_out_finish(out, report);
}

bool render_to_file(const Job *job, const char *path, Summary *summary, Report *report) {
    Arena arena = {.report = report};
    const bool ok = write_file(&arena, job, path, summary);
    arena_free(&arena);
    return ok;
}
