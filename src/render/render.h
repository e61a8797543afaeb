/* Renders any range of a scene, on any number of threads, to the same samples. */
#pragma once

#include "scene/scene.h"

typedef struct {
    const Scene *scene;
    int64_t first, count; /**< frames */
    int threads;          /**< 0: one for each processor */
} Job;

typedef struct {
    /** Unweighted: of the first channel, of the loudspeakers' sum, or of the mean of the ears. */
    double level_db;
    double peak; /**< in units of full scale */
} Summary;

/** Where samples go. They are interleaved, and `first` counts from the start of the scene. */
typedef struct {
    void *data;
    /** May change the samples in place. Runs on any thread, in any order. May be NULL. */
    void (*prepare)(void *data, int64_t first, int count, float *samples);
    /** Runs for one chunk at a time, in order. `peak` is the highest so far. May be NULL. */
    bool (*take)(void *data, int count, const float *samples, double peak, Report *report);
} Sink;

bool render(const Job *job, const Sink *sink, Summary *summary, Report *report);

/** `samples` holds count × channels floats. */
bool render_to_buffer(const Job *job, float *samples, Summary *summary, Report *report);

/** The file appears whole or not at all, and never clipped. */
bool render_to_file(const Job *job, const char *path, Summary *summary, Report *report);
