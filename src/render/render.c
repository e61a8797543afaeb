#include "render/render.h"

#include "os/huge_pages.h"
#include "os/threads.h"
#include "render/worker.h"

#include <stdatomic.h>

/*
 * Limits on a chunk's size. Frames that cross a chunk boundary are synthesised twice, which favours
 * long chunks. Memory favours short ones, and so does the end of a render, where the threads should
 * finish together.
 */
enum {
    MAX_CHUNK_FLOATS = 1 << 19, /**< samples × channels */
    MAX_CHUNK_EVENTS = 4000,
    MAX_CHUNK_SAMPLES = 1 << 16,
    MIN_CHUNK_SAMPLES = 1 << 12,
    /**
     * Chunks that shorten towards the end are multiples of this, since a boundary between the
     * centres of long frames would cut one more frame.
     */
    CHUNK_STEP = 1 << 11
};

/**
 * The chunks in progress on all threads hold at most this many floats. The slots hold twice that.
 */
enum { MAX_TOTAL_FLOATS = 1 << 21, SLOTS_PER_THREAD = 2 };

/** Holds a finished chunk until the sink has had all earlier ones, so that its thread can go on. */
typedef struct {
    int64_t first;
    int count;
    float *samples;
    ChunkStatistics statistics;
    atomic_bool ready;
} Slot;

/** The state that the threads of one render share. */
typedef struct {
    const Job *job;
    const Sink *sink;
    const Kernels *kernels;
    Space space;
    int threads;
    int max_chunk_samples;
    int slot_count;
    Slot *slots; /**< a ring buffer, indexed by chunk number */
    const Diagnostics *caller_diagnostics;
    Mutex claim_lock, delivery_lock;
    int64_t chunks_claimed, samples_claimed;
    _Atomic int64_t chunks_delivered, samples_delivered;
    ChunkStatistics statistics;
    atomic_bool failed;
    Diagnostics failure; /**< the first error on any thread */
} Run;

/** The chunk length that holds MAX_CHUNK_EVENTS on average. Each event takes memory as a voice. */
static double event_limited_samples(const Scene *scene) {
    double events_per_s = 1;
    for (int i = 0; i < scene->source_count; i++) {
        events_per_s += scene->sources[i].sound.parts.bounds.events_per_s;
    }
    return (double)MAX_CHUNK_EVENTS * scene->output.sample_rate / events_per_s;
}

/** Chooses the thread count, the chunk length and the kernels, and allocates the slots. */
static bool plan_run(Arena *arena, Run *run) {
    const Job *job = run->job;
    const int channels = job->scene->output.panner.channels;
    const int64_t max_threads = greater_count(MAX_TOTAL_FLOATS / MIN_CHUNK_SAMPLES / channels, 2);
    const int64_t wanted = resolve_thread_count(job->threads);
    run->threads = (int)lesser_count(lesser_count(wanted, max_threads),
                                     job->sample_count / MIN_CHUNK_SAMPLES + 1);
    const double floats = lesser(MAX_CHUNK_FLOATS, (double)MAX_TOTAL_FLOATS / run->threads);
    run->max_chunk_samples =
        (int)lesser(clamp(lesser(floats / channels, event_limited_samples(job->scene)),
                          MIN_CHUNK_SAMPLES, MAX_CHUNK_SAMPLES),
                    (double)job->sample_count);
    run->slot_count = run->threads > 1 ? SLOTS_PER_THREAD * run->threads : 1;
    TRY_ALLOC(arena, run->slots, run->slot_count);
    for (int i = 0; i < run->slot_count; i++) {
        TRY(run->slots[i].samples =
                arena_alloc_dense(arena, (size_t)run->max_chunk_samples * (size_t)channels));
    }
    return kernels_choose(&run->kernels, arena->diagnostics) &&
           space_open(arena, job, run->max_chunk_samples,
                      (run->slot_count + 1) * run->max_chunk_samples, &run->space);
}

static void record_failure(Run *run, const Diagnostics *diagnostics) {
    if (!atomic_exchange(&run->failed, true)) {
        run->failure = *diagnostics;
    }
}

/**
 * Claims the next chunk and waits until its slot is free. Chunks get shorter towards the end, to
 * balance the load. Returns NULL when no chunk is left or the render has failed.
 */
static Slot *claim_chunk(Run *run) {
    mutex_lock(&run->claim_lock);
    const int64_t index = run->chunks_claimed++;
    const int64_t done = run->samples_claimed;
    const int64_t remaining = run->job->sample_count - done;
    const int64_t balanced =
        run->threads > 1 ? 2 * remaining / (3 * run->threads) / CHUNK_STEP * CHUNK_STEP : remaining;
    const int64_t count = lesser_count(greater_count(balanced, MIN_CHUNK_SAMPLES),
                                       lesser_count(remaining, run->max_chunk_samples));
    run->samples_claimed += count;
    mutex_unlock(&run->claim_lock);
    while (count > 0 && index >= run->chunks_delivered + run->slot_count && !run->failed) {
        thread_pause();
    }
    if (count == 0 || run->failed) {
        return NULL;
    }
    Slot *slot = &run->slots[index % run->slot_count];
    slot->first = run->job->first_sample + done;
    slot->count = (int)count;
    return slot;
}

/** Adds a chunk's statistics to the totals, and passes its samples to the sink. */
static bool deliver_chunk(Run *run, const Slot *slot, Diagnostics *diagnostics) {
    const Output *output = &run->job->scene->output;
    for (int channel = 0; channel < output->panner.channels; channel++) {
        run->statistics.energy[channel] += slot->statistics.energy[channel];
        if (!isfinite(run->statistics.energy[channel])) {
            return FAIL(diagnostics, ERROR_INPUT,
                        "the samples overflow after %.3f s because a source is too loud; lower its "
                        "level_db or gain_db",
                        (double)slot->first / output->sample_rate);
        }
    }
    run->statistics.peak = greater(run->statistics.peak, slot->statistics.peak);
    const Sink *sink = run->sink;
    return !sink->consume ||
           sink->consume(sink->data, slot->count, slot->samples, run->statistics.peak, diagnostics);
}

/**
 * Delivers finished chunks in order. There is no need to wait for the lock: a thread that holds it
 * checks again after unlocking, and finds any chunk that has become ready.
 */
static bool deliver_ready_chunks(Run *run, Diagnostics *diagnostics) {
    bool ok = true;
    while (ok && !run->failed && run->slots[run->chunks_delivered % run->slot_count].ready &&
           mutex_try_lock(&run->delivery_lock)) {
        Slot *slot = &run->slots[run->chunks_delivered % run->slot_count];
        if (slot->ready) {
            ok = deliver_chunk(run, slot, diagnostics);
            slot->ready = false;
            run->samples_delivered += slot->count;
            run->chunks_delivered++;
        }
        mutex_unlock(&run->delivery_lock);
    }
    return ok;
}

static bool render_chunks(Run *run, Worker *worker) {
    const Sink *sink = run->sink;
    TRY(worker_open(worker, &run->space, run->kernels));
    for (Slot *slot = claim_chunk(run); slot; slot = claim_chunk(run)) {
        TRY(worker_render(worker, slot->first, slot->count, slot->samples, &slot->statistics));
        if (sink->process) {
            sink->process(sink->data, slot->first, slot->count, slot->samples);
        }
        slot->ready = true;
        TRY(deliver_ready_chunks(run, &worker->diagnostics));
        TRY(diagnostics_progress(&worker->diagnostics,
                                 (double)run->samples_delivered / (double)run->job->sample_count));
    }
    return true;
}

static void run_thread(void *data, bool is_caller) {
    Run *run = data;
    const unsigned mode = thread_flush_denormals();
    Worker worker = {0};
    if (is_caller) { // Only the calling thread runs the callbacks, so they need no lock.
        worker.diagnostics = *run->caller_diagnostics;
    }
    if (!render_chunks(run, &worker)) {
        record_failure(run, &worker.diagnostics);
    }
    worker_close(&worker);
    thread_restore_denormals(mode);
}

static RenderSummary summarise(const Run *run) {
    const Output *output = &run->job->scene->output;
    const Panner *panner = &output->panner;
    double energy = 0;
    for (int channel = 0; channel < (panner->preserves_power ? panner->channels : 1); channel++) {
        energy += run->statistics.energy[channel] / (panner->hrtf ? 2 : 1);
    }
    const double power = energy / (double)greater_count(run->job->sample_count, 1);
    return (RenderSummary){run->job->full_scale_db + 10 * log10(power), run->statistics.peak,
                           run->job->full_scale_db};
}

bool render(const Job *job, const Sink *sink, RenderSummary *summary, Diagnostics *diagnostics) {
    Arena arena = {.diagnostics = diagnostics};
    Run run = {.job = job,
               .sink = sink,
               .caller_diagnostics = diagnostics,
               .claim_lock = MUTEX_UNLOCKED,
               .delivery_lock = MUTEX_UNLOCKED};
    const bool planned = plan_run(&arena, &run);
    if (planned) {
        threads_run(run.threads, run_thread, &run);
    }
    arena_free(&arena);
    *summary = summarise(&run);
    if (run.failed) {
        return FAIL(diagnostics, run.failure.error_kind, "%s", run.failure.message);
    }
    return planned && diagnostics_progress(diagnostics, 1);
}
