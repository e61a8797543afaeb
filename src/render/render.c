#include "render/render.h"

#include "render/worker.h"

#include <omp.h>
#include <stdatomic.h>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/*
 * Frames at a chunk's borders are made twice, which favours long chunks; memory, and threads that
 * end together, favour short ones.
 */
enum { CHUNK_FLOATS = 1 << 19, LONGEST_CHUNK = 1 << 16, CHUNK_STEP = 2048 };

/** All threads together keep within about this many samples of buffers. */
enum { ALL_CHUNK_FLOATS = 1 << 22 };

typedef struct {
    const Job *job;
    const Sink *sink;
    const Kernels *kernels;
    Report *report;
    int threads;
    int chunk_frames;
    int64_t chunk_count;
    atomic_bool failed;
    Tally tally;
} Run;

/** A decaying sound would slow down a hundredfold on denormal numbers. Returns the old mode. */
static unsigned flush_denormals(void) {
#ifdef __SSE2__
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040U);
    return mode;
#else
    return 0;
#endif
}

static void restore_denormals(unsigned mode) {
#ifdef __SSE2__
    _mm_setcsr(mode);
#else
    (void)mode;
#endif
}

/** Cuts the range into equal chunks, the same number for each thread. */
static void plan_chunks(Run *run) {
    const Job *job = run->job;
    const int channels = job->scene->output.panner.channels;
    const int64_t most_threads = greater_count(ALL_CHUNK_FLOATS / (8 * CHUNK_STEP) / channels, 2);
    const int64_t threads =
        lesser_count(job->threads > 0 ? job->threads : omp_get_max_threads(), most_threads);
    const int64_t floats = lesser_count(CHUNK_FLOATS, ALL_CHUNK_FLOATS / threads);
    const int64_t longest = (int64_t)clamp((double)floats / channels, 4 * CHUNK_STEP, LONGEST_CHUNK);
    const int64_t rounds = greater_count((job->count + threads * longest - 1) / (threads * longest), 1);
    run->chunk_frames =
        (int)greater_count((job->count + threads * rounds - 1) / (threads * rounds), CHUNK_STEP);
    run->chunk_count = (job->count + run->chunk_frames - 1) / run->chunk_frames;
    run->threads = (int)greater_count(lesser_count(threads, run->chunk_count), 1);
}

/** Runs for one chunk at a time, in order. */
static bool hand_over(Run *run, const Worker *worker, bool rendered) {
    const Chunk *chunk = &worker->chunk;
    if (!rendered) {
        return FAIL(run->report, worker->report.fault, "%s", worker->report.message);
    }
    for (int channel = 0; channel < chunk->samples.count; channel++) {
        run->tally.energy[channel] += worker->tally.energy[channel];
        if (!isfinite(worker->tally.energy[channel])) {
            return FAIL(run->report, FAULT_INPUT,
                        "the sound is too loud to be held as numbers after %.3f s; lower its "
                        "level_db or gain_db",
                        chunk_time_s(chunk, chunk->first));
        }
    }
    run->tally.peak = greater(run->tally.peak, worker->tally.peak);
    const Sink *sink = run->sink;
    TRY(!sink->take ||
        sink->take(sink->data, chunk->count, worker->interleaved, run->tally.peak, run->report));
    const double done = (double)(chunk->first + chunk->count - run->job->first);
    // Thread 0 is the caller's, so its callback needs no lock.
    return omp_get_thread_num() != 0 || report_progress(run->report, done / (double)run->job->count);
}

static bool render_chunk(const Run *run, Worker *worker, int64_t index) {
    const Job *job = run->job;
    const int64_t done = index * run->chunk_frames;
    const int count = (int)lesser_count(run->chunk_frames, job->count - done);
    TRY(worker->interleaved || worker_open(worker, job->scene, run->kernels, run->chunk_frames));
    TRY(worker_render(worker, job->first + done, count));
    if (run->sink->prepare) {
        run->sink->prepare(run->sink->data, job->first + done, count, worker->interleaved);
    }
    return true;
}

static void work(Run *run) {
    const unsigned mode = flush_denormals();
    Worker worker = {0};
#pragma omp for ordered schedule(static, 1) nowait
    for (int64_t index = 0; index < run->chunk_count; index++) {
        const bool rendered = !run->failed && render_chunk(run, &worker, index);
#pragma omp ordered
        if (!run->failed && !hand_over(run, &worker, rendered)) {
            run->failed = true;
        }
    }
    worker_close(&worker);
    restore_denormals(mode);
}

static Summary summarise(const Run *run) {
    const Output *output = &run->job->scene->output;
    const Panner *panner = &output->panner;
    double energy = 0;
    for (int channel = 0; channel < (panner->keeps_power ? panner->channels : 1); channel++) {
        energy += run->tally.energy[channel] / (panner->hrtf ? 2 : 1);
    }
    const double power = energy / (double)greater_count(run->job->count, 1);
    return (Summary){output->full_scale_db + 10 * log10(power), run->tally.peak};
}

bool render(const Job *job, const Sink *sink, Summary *summary, Report *report) {
    Run run = {.job = job, .sink = sink, .report = report};
    TRY(kernels_choose(&run.kernels, report));
    plan_chunks(&run);
#pragma omp parallel num_threads(run.threads) default(none) shared(run)
    work(&run);
    *summary = summarise(&run);
    return !run.failed && report_progress(report, 1);
}
