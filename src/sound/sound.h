/*
 * What a source emits, as noise and partials at 1 m. Sounds know nothing of space. A new type is
 * one file that defines a SoundType, and one row in sound.c.
 */
#pragma once

#include "motion/curve.h"
#include "sound/envelope.h"

/** The level of a sound that has none of its own. */
#define DEFAULT_LEVEL_DB 70

/** The partial primitive: amplitude · sin(2π · cycles). */
typedef struct {
    double hz;
    double amplitude_pa;
    double cycles;
} Partial;

typedef struct Model Model;

/** What reading a sound needs from the scene around it. */
typedef struct {
    int sample_rate;
    double steady_s; /**< for how long the source's motion can be taken as standing */
    /** Finds a model by its file, or among the assets. Each is loaded once. */
    bool (*find_model)(void *shelf, const char *name, bool is_asset, const Model **model);
    void *shelf;
} SoundContext;

typedef struct {
    const void *data;
    double begin_s, end_s; /**< it is silent outside these; infinite for an endless sound */

    Envelope mean_noise; /**< over the long run; no knots if there is no noise */
    Layering layering;
    /** Writes the densities at the knots of `mean_noise`. NULL if they never change. */
    void (*noise_at)(const void *data, double time_s, float *density);

    int partial_count;
    CurveBounds partial_hz; /**< of the liveliest and highest */
    void (*partials_at)(const void *data, double time_s, Partial *partials);
} Sound;

typedef struct {
    Type type;
    /** `sound` comes in as an endless silence. */
    bool (*read)(Reader *reader, const cJSON *node, const SoundContext *context, Sound *sound);
} SoundType;

/** Deferred: read it with sound_read. */
extern const Type SOUND_TYPE;

bool sound_read(Reader *reader, const cJSON *node, const SoundContext *context, Sound *sound);

/** The mean square pressure in Pa² that `level_db`, or `level_dba`, refers to. */
bool sound_power(const Sound *sound, bool a_weighted, Arena *scratch, double *power_pa2);

/** The envelope at `time_s`. It may use `density`, which holds MAX_KNOTS. */
static inline Envelope sound_noise(const Sound *sound, double time_s, float *density) {
    Envelope envelope = sound->mean_noise;
    if (sound->noise_at) {
        sound->noise_at(sound->data, time_s, density);
        envelope.density = density;
    }
    return envelope;
}
