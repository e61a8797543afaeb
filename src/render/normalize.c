/* Finds the scale at which the whole mix meets its target. */
#include "meter/loudness.h"
#include "render/render.h"

/** Above this, the gate at -70 LUFS cuts nothing that the relative gate would have kept. */
#define CLEAR_OF_GATE_LUFS (-50)

static bool take(void *meter, int count, float *samples, double peak, Report *report) {
    (void)peak;
    return loudness_add(meter, samples, count, report);
}

static bool measure(const Job *job, double *lufs, Summary *summary, Report *report) {
    Arena arena = {.report = report};
    const AudioFormat format = job_format(job);
    Loudness *meter = NULL;
    const bool ok = loudness_open(&arena, &format, false, &meter) &&
                    render(job, &(Sink){meter, NULL, take}, summary, report);
    *lufs = ok ? loudness_lufs(meter) : 0;
    arena_free(&arena);
    return ok;
}

bool render_find_scale(const Scene *scene, int threads, double *full_scale_db, Report *report) {
    const Target *target = &scene->output.finish.normalize;
    Job job = job_of(scene, threads);
    Summary summary;
    double lufs = 0;
    *full_scale_db = job.full_scale_db;
    if (!finish_normalizes(&scene->output.finish)) {
        return true;
    }
    TRY(measure(&job, &lufs, &summary, report));
    if (summary.peak == 0) {
        return FAIL(report, FAULT_INPUT, "%s: the mix is silent; remove \"normalize\"",
                    scene->output.place);
    }
    if (isnan(target->lufs)) {
        *full_scale_db += 20 * log10(summary.peak) - target->peak_dbfs;
        return true;
    }
    if (lufs < CLEAR_OF_GATE_LUFS) {
        job.full_scale_db += 20 * log10(summary.peak);
        TRY(measure(&job, &lufs, &summary, report));
    }
    *full_scale_db = job.full_scale_db + lufs - target->lufs;
    return isfinite(lufs) ||
           FAIL(report, FAULT_INPUT,
                "%s: this mix has no loudness, or more than 64 channels; use \"peak_dbfs\"",
                scene->output.place);
}
