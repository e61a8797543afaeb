#include "render/worker.h"

#include <stdlib.h>
#include <string.h>

enum { TALLY_LANES = 8, TILE_FRAMES = 256 };

bool worker_open(Worker *worker, const Scene *scene, const Kernels *kernels, int longest_chunk) {
    const int channels = scene->output.panner.channels;
    const size_t stride = (size_t)row_length(longest_chunk) + ROW_STEP;
    worker->arena.report = &worker->report;
    worker->chunk = (Chunk){scene,
                            kernels,
                            &worker->arena,
                            .samples = {NULL, stride, channels},
                            .voices.item_size = sizeof(Voice),
                            .passing.report = &worker->report};
    TRY_ALLOC(&worker->arena, worker->chunk.ground, 1);
    TRY(ground_table_open(&worker->arena, &scene->world.ground, scene->world.air.speed_of_sound_mps,
                          worker->chunk.ground));
    TRY_ALLOC(&worker->arena, worker->chunk.samples.values, stride * (size_t)channels);
    return true;
}

/** Rows are padded with zeros, and separate sums let the compiler use vectors. */
static void scale_and_tally(float *row, int count, float scale, double *energy, double *peak) {
    double sums[TALLY_LANES] = {0};
    float peaks[TALLY_LANES] = {0};
    for (int i = 0; i < count; i += TALLY_LANES) {
        for (int lane = 0; lane < TALLY_LANES; lane++) {
            const float x = row[i + lane] * scale;
            row[i + lane] = x;
            sums[lane] += (double)x * x;
            peaks[lane] = fabsf(x) > peaks[lane] ? fabsf(x) : peaks[lane];
        }
    }
    for (int lane = 0; lane < TALLY_LANES; lane++) {
        *energy += sums[lane];
        *peak = greater(*peak, peaks[lane]);
    }
}

static void interleave(const RowSet *rows, int count, float *restrict samples) {
    const size_t channels = (size_t)rows->count;
    for (size_t tile = 0; tile < (size_t)count; tile += TILE_FRAMES) {
        const size_t end = (size_t)lesser_count((int64_t)tile + TILE_FRAMES, count);
        for (size_t channel = 0; channel < channels; channel++) {
            const float *row = rows->values + channel * rows->stride;
            for (size_t i = tile; i < end; i++) {
                samples[i * channels + channel] = row[i];
            }
        }
    }
}

bool worker_render(Worker *worker, int64_t first, int count, float *samples, Tally *tally) {
    Chunk *chunk = &worker->chunk;
    const RowSet *rows = &chunk->samples;
    chunk->first = first;
    chunk->count = count;
    for (size_t channel = 0; channel < (size_t)rows->count; channel++) {
        memset(rows->values + channel * rows->stride, 0, (size_t)row_length(count) * sizeof(float));
    }
    TRY(chunk_gather(chunk));
    TRY(noise_pass_run(&worker->noise, chunk));
    TRY(partial_pass_run(&worker->partials, chunk));
    TRY(wave_pass_run(&worker->waves, chunk));
    const float scale = (float)(1 / sqrt(power_from_level(chunk->scene->output.full_scale_db)));
    *tally = (Tally){.peak = 0};
    for (int channel = 0; channel < rows->count; channel++) {
        scale_and_tally(rows->values + (size_t)channel * rows->stride, count, scale,
                        &tally->energy[channel], &tally->peak);
    }
    interleave(rows, count, samples);
    return true;
}

void worker_close(Worker *worker) {
    free(worker->chunk.voices.items);
    arena_free(&worker->chunk.passing);
    arena_free(&worker->arena);
}
