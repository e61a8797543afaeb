/*
 * The interface between a sound and the renderer. A Sound describes the pressure that a source
 * emits, in Pa at 1 m, as a function of time. It knows nothing of the listener or of propagation.
 *
 * To add a type of sound:
 *
 * 1. In a new file, listed in its folder's meson.build, declare the type's scene keys in a Key
 *    table, and define a SoundType with SOUND_TYPE_OF.
 * 2. Add the name of that SoundType to the list in registry.c.
 * 3. In the type's `read` function, read the keys with read_object, put whatever the callbacks need
 *    in `reader->arena`, point `sound->data` at it, and supply one of these primitives:
 *
 *    primitive           what to set                                      example
 *    steady noise        noise.mean and noise.layering                    basic/noise.c
 *    varying noise       the same, and noise.at                           generators/shaped_noise.c
 *    sinusoids           partials.count, partials.at and their bounds     basic/tone.c
 *    computed waveform   waveform.add and level.power_at                  generators/damped_sine.c
 *    stored waveform     waveform.taps, its bandwidth and level.power_at  basic/sample.c
 *    other sounds        parts.list, parts.bounds and level.power_at      mix.c, event_process.c
 *
 *    One Sound may have both noise and partials. Any other combination needs parts, for which
 *    mix_make and event_process_make fill in everything.
 * 4. If the sound is a single event, set `level.is_event`, `begin_s` and `end_s`. If its keys
 *    determine its level, set `level.is_set`.
 *
 * Callbacks are called from several threads at once, for times in any order, and repeatedly for the
 * same time. They must therefore keep no state and depend only on their arguments. Take random
 * numbers from the RandomKey that is passed in, and phases from curve_integral.
 */
#pragma once

#include "motion/curve.h"
#include "motion/trajectory.h"
#include "sound/envelope.h"

#include <stddef.h>

enum {
    MAX_PARTIALS = 10000,      /**< in one Sound */
    BLOCK_SAMPLES = 64,        /**< a waveform is requested in blocks of this length */
    MAX_TAPS = 3,              /**< for one block of a stored waveform */
    SAMPLE_BUFFER_MARGIN = 512 /**< readable samples beyond each end of a SampleBuffer */
};

/** The NoisePrimitive.steady_s of a noise that follows a vehicle's speed and load, or the weather.
 */
#define SLOWLY_VARYING_S 0.09

/** The upper limit of a sound's frequency keys. */
#define MAX_FREQUENCY_HZ 200000

typedef struct Sound Sound;
typedef struct Model Model;
typedef struct Clip Clip;
typedef struct ClipSpec ClipSpec;
typedef struct Displacement Displacement;

/**
 * The arguments with which a sound is evaluated. One Sound may be played many times at once, as the
 * parts of a parent sound. All members but the time identify one such instance.
 */
typedef struct {
    double time_s;    /**< since the start of this instance; may be negative */
    double origin_s;  /**< the start of this instance, on its parent's clock */
    double pitch;     /**< a factor on all frequencies */
    RandomKey random; /**< differs from instance to instance */
    /* Copied from the Part. The parent sound defines their meaning. */
    int index;
    double parent_time_s;
} Instant;

/** A sinusoid at one instant. Its pressure is amplitude_pa · sin(2π · cycles). */
typedef struct {
    double hz;
    double amplitude_pa; /**< the peak amplitude; never negative */
    double cycles;       /**< the phase: the integral of `hz` over time, plus any constant */
} Partial;

/**
 * The times at which the samples of one block were emitted, as a cubic: sample i is read at
 * c[0] + c[1]·i + c[2]·i² + c[3]·i³ seconds. The varying spacing produces the Doppler shift.
 */
typedef struct {
    double c[4];
} ReadTimes;

/** Evaluates the cubic at sample `i`, which may be fractional. */
static inline double read_times_at(const ReadTimes *times, double i) {
    return times->c[0] + i * (times->c[1] + i * (times->c[2] + i * times->c[3]));
}

/** Returns the cubic through the values `v` at 0, 1/3, 2/3 and 1 times BLOCK_SAMPLES. */
static inline ReadTimes read_times_through(const double v[4]) {
    const double third = BLOCK_SAMPLES / 3.0;
    const double d1 = v[1] - v[0];
    const double d2 = v[2] - v[1] - d1;
    const double d3 = v[3] - v[2] - (v[2] - v[1]) - d2;
    return (ReadTimes){{v[0], (d1 - d2 / 2 + d3 / 3) / third, (d2 - d3) / 2 / square(third),
                        d3 / 6 / square(third) / third}};
}

/**
 * A stored signal in Pa. It must be oversampled by 2, so that a short sinc can interpolate it.
 * SAMPLE_BUFFER_MARGIN further samples must be readable before the first and after the last; in a
 * loop they continue the signal periodically.
 */
typedef struct {
    const float *samples;
    int64_t count;
    bool loops;
    int64_t first_index; /**< the index by which a Tap addresses samples[0] */
} SampleBuffer;

/** One interpolated read of a SampleBuffer, which the renderer adds to a block. */
typedef struct {
    const SampleBuffer *buffer;
    ReadTimes indices; /**< the fractional index to read for each sample, in place of seconds */
    float gain[2];     /**< at the block's start and end, with a linear ramp between */
} Tap;

/**
 * An amplitude envelope that is 0 outside its interval. It rises to 1 + `overshoot`, settles at 1,
 * and falls to 0 at the end, like an ADSR envelope. gate_gain evaluates it.
 */
typedef struct {
    double from_s, to_s;        /**< may be infinite */
    double rise_s, fall_s;      /**< durations, both within the interval */
    double overshoot, settle_s; /**< settling begins at the end of the rise */
} Gate;

/** A gate whose gain is always 1. */
#define OPEN_GATE ((Gate){.from_s = -INFINITY, .to_s = INFINITY})

/** The radiation pattern of a part. It multiplies any directivity of the whole source. */
typedef struct {
    /**
     * Returns the pressure gain at the emitted frequency `hz`. `outward` is the unit direction of
     * emission in the source's axes: x ahead, y to the left and z up. The gain must be smooth in
     * both, since it is sampled once per frame, and for noise once per third octave. Levels are
     * computed without it, so its mean square over the directions that matter should be 1.
     */
    double (*gain)(const void *data, Vec3 outward, double hz);
    const void *data; /**< the first argument of that callback */
    /** While the part moves, its x axis is its own direction of travel, as for a bogie in a bend.
     */
    bool follows_travel;
} PartDirectivity;

/** One instance of a sound within a parent sound. Its times are on the parent's clock. */
typedef struct {
    const Sound *sound; /**< must live as long as the parent */
    /* These three are passed to the part's callbacks in Instant. */
    RandomKey random;
    int index;
    double parent_time_s;

    double start_s;     /**< when the part's own clock reads 0 */
    double gain, pitch; /**< factors on amplitude and frequency */
    Gate gate;
    bool has_slow_gate; /**< the gate is slow enough to apply per frame, not per sample */
    /**
     * For one of a stream of like parts that pass with a finite gate: the mean time between them.
     * Otherwise 0. In standard quality, the nearer ones mask its partials, which must be steady.
     */
    double headway_s;
    Trajectory offset;        /**< from the parent's position, on the part's own clock */
    bool rotates_with_source; /**< the offset's x axis is the source's heading, not the scene's x
                                 axis */
    /** Must live as long as the parent. NULL keeps that of the enclosing part, or none. */
    const PartDirectivity *directivity;
    /**
     * If set, the part is one point within the source's angular extent, and is not spread over it.
     * The two coordinates below run from -1 to 1 over the source's width and height.
     */
    bool is_point;
    double width_fraction, height_fraction;
} Part;

/** Returns a part that starts at time 0, with no pitch shift, gating or offset. */
static inline Part part_of(const Sound *sound, double gain) {
    return (Part){.sound = sound, .gain = gain, .pitch = 1, .gate = OPEN_GATE};
}

/**
 * A request for every part that sounds at some time in an interval of the parent's clock. Listing
 * additional parts is harmless. A part must be identical in every query that lists it.
 */
typedef struct {
    double from_s, to_s;
    double pitch;     /**< of the parent; the renderer multiplies each part's pitch by it */
    RandomKey random; /**< of the parent; derive each part's key from it */
    /** Receives one part, which need not outlive the call. Returns false on failure. */
    bool (*visit)(void *visitor, const Part *part);
    void *visitor; /**< the first argument of that callback */
} PartQuery;

/** The conditions under which a sound's power is computed. */
typedef struct {
    bool a_weighted;
    double pitch;       /**< a factor on all frequencies, applied before the weighting */
    Partial *scratch;   /**< space for MAX_PARTIALS partials */
    bool curves_at_max; /**< take curves at their maxima, as the sound is silent at time 0 */
} LevelQuery;

/** Upper bounds over all of a sound's parts, nested ones included. See part_bounds_add. */
typedef struct {
    double max_offset_m; /**< the distance from the source's position */
    double speed_mps;    /**< relative to the source */
    double events_per_s;
    double max_simultaneous;  /**< the expected number of simultaneous parts, at the highest rate */
    bool rotates_with_source; /**< some offset or directivity turns with the source */
} PartBounds;

/**
 * Noise, given by its power spectral density. The renderer applies the instant's pitch, by scaling
 * the frequencies at constant power.
 */
typedef struct {
    /**
     * Required: the knot frequencies and, for steady noise, the densities. With `at`, the densities
     * are not used and may be NULL. A sound without noise has no knots.
     */
    SpectralEnvelope mean;
    Layering layering; /**< required: the synthesis windows, from sound_layering */
    /**
     * Writes the density in Pa²/Hz at each knot of `mean`, and returns a pitch factor of the
     * sound's own, or 1 for none. NULL for steady noise.
     */
    double (*at)(const void *data, const Instant *instant, float *density);
    /**
     * With `at`: the densities may be interpolated over this time. 0, for fast or unknown changes,
     * keeps standard quality from merging the noise.
     */
    double steady_s;
} NoisePrimitive;

/**
 * A sum of sinusoids. The renderer chooses its window from the two bounds, which hold at a pitch of
 * 1. Bounds that are too low smear fast changes, and bounds that are too high cost time.
 */
typedef struct {
    int count;               /**< at most MAX_PARTIALS; 0 for a sound without partials */
    CurveBounds hz;          /**< bounds on any partial's frequency and its changes */
    double max_nepers_per_s; /**< bound on the rate of change of any partial's amplitude */
    /**
     * Required. Writes all `count` partials, silent ones included, with both frequency and phase
     * multiplied by `instant->pitch`. While a partial is audible, it must keep its index and a
     * continuous phase. The renderer fades out partials near the Nyquist frequency.
     */
    void (*at)(const void *data, const Instant *instant, Partial *partials);
} PartialsPrimitive;

/**
 * A time-domain signal. Set either `add`, for a computed signal, or `taps`, for a stored one. Both
 * get their times from `times`, and not from `instant->time_s`. These times are on the sound's own
 * clock and already multiplied by the pitch, so a higher pitch also shortens the sound.
 */
typedef struct {
    /**
     * Adds BLOCK_SAMPLES samples in Pa to `samples`. It must leave out any component that would
     * alias at the spacing of `times`.
     */
    void (*add)(const void *data, const Instant *instant, const ReadTimes *times, float *samples);
    /** Writes the taps whose sum is one block, and returns their number, at most MAX_TAPS. */
    int (*taps)(const void *data, const Instant *instant, const ReadTimes *times, Tap *taps);
    double max_hz; /**< required with `taps`: the highest frequency played at a pitch of 1 */
    bool has_varying_speed; /**< `max_hz` is only a bound, and a tap's speed tells the bandwidth */
} WaveformPrimitive;

/**
 * A sum of other sounds, each with its own timing, gain, pitch and offset. If `list` is set, the
 * renderer ignores the sound's other primitives, its fade, and its begin and end times.
 */
typedef struct {
    /** Passes each requested part to the query's callback. Returns false if the callback does. */
    bool (*list)(const void *data, const PartQuery *query);
    PartBounds bounds; /**< required: the renderer finds the range of delays from these */
    /**
     * If above 0, the parts lie on one compact body, whose centre is this high above the sound's
     * position. Standard quality searches their paths once, from there.
     */
    double centre_height_m;
    bool stays_whole; /**< a loop that wraps treats all the parts alike, events included */
} PartsPrimitive;

/**
 * How a sound's level is defined and computed. The defaults suit an endless sound of noise or
 * partials whose power at time 0 is representative.
 */
typedef struct {
    bool is_set; /**< the level is calibrated; if not, sound_read scales it to 70 dB */
    /**
     * The level is the maximum with Fast time weighting, and not the long-term mean. An event must
     * have finite `begin_s` and `end_s`.
     */
    bool is_event;
    /**
     * Not for events: the actual mean power divided by the power that the level refers to. It
     * differs from 1 for a melody, whose level is that of one held note.
     */
    double duty;
    /**
     * Returns the mean square pressure in Pa², weighted as `query` asks and without the sound's
     * `gain`. For an event, this is the power at `time_s`. For any other sound it is the long-term
     * mean, with the curves read by control_at. Required for a waveform or parts, unless the parent
     * computes its power without asking this sound. If NULL, the power is computed from the noise
     * and partials, at time 0 unless the sound is an event.
     */
    double (*power_at)(const Sound *sound, double time_s, const LevelQuery *query);
} SoundLevel;

/**
 * A sound. Start from sound_silence, and fill in a primitive as the top of this file describes. It
 * must not change once the scene is loaded.
 */
struct Sound {
    const void *data; /**< the first argument of the primitives' callbacks */
    double gain;      /**< an amplitude factor, which the renderer applies */
    /**
     * The interval in which the sound is rendered, on its own clock. Either end may be infinite.
     * Without a fade, the renderer does not cut the sound at the exact sample, so the sound itself
     * must be silent outside the interval.
     */
    double begin_s, end_s;
    double fade_s;     /**< the renderer fades in and out over this time, within the interval */
    bool is_sustained; /**< it has no attacks or pauses, and so masks its own faint echoes */
    SoundLevel level;

    NoisePrimitive noise;
    PartialsPrimitive partials;
    WaveformPrimitive waveform;
    PartsPrimitive parts;

    const Displacement *displacement; /**< per-partial directions; NULL for none */
    /**
     * With a displacement: the index of the noise or waveform in the pattern, and the pattern's
     * length, which must be above 0. Partial i has the index i modulo that length.
     */
    int displacement_index, displacement_count;
};

/** Returns an endless sound with no primitive and a gain of 1. */
static inline Sound sound_silence(void) {
    return (Sound){.gain = 1, .begin_s = -INFINITY, .end_s = INFINITY, .level.duty = 1};
}

/** What a sound's `read` function needs to know of its source and scene. */
typedef struct {
    int sample_rate;
    double steady_s;       /**< the time over which the source's motion is negligible */
    double max_duration_s; /**< the longest that the sound will be played for; may be infinite */
    double min_pitch;      /**< the lowest pitch factor that it will be played at */
    Partial *scratch;      /**< space for MAX_PARTIALS partials, for a LevelQuery */
    /**
     * These load a model (from a file or the shipped assets) or a recording, once for each name.
     * The cache owns the result. On failure they report an error and return false.
     */
    bool (*find_model)(void *cache, const char *name, bool is_asset, const Model **model);
    bool (*find_clip)(void *cache, const ClipSpec *name, const Clip **clip);
    void *cache; /**< the first argument of both */
    /**
     * For measured radiation: the number and positions of the microphones with which a recording
     * was made. If the number is above 0, each channel of the recording must become one part.
     */
    int microphone_count;
    const Vec3 *microphones_m;
} SoundContext;

/** A value of a sound's "type" key: its description for the schema, and how to read it. */
typedef struct {
    Type type;
    /**
     * Builds `sound`, which arrives as sound_silence, from the JSON object `node`. Pass `type` to
     * read_object. On failure, reports an error through `reader` and returns false.
     */
    bool (*read)(Reader *reader, const Type *type, const cJSON *node, const SoundContext *context,
                 Sound *sound);
} SoundType;

/**
 * Initialises a SoundType from its name in scenes, its description for the manual, its Key table
 * and its `read` function.
 */
#define SOUND_TYPE_OF(type_name, description, key_table, read_function)                            \
    {                                                                                              \
        {.kind = KIND_OBJECT,                                                                      \
         .name = (type_name),                                                                      \
         .tag = (type_name),                                                                       \
         .help = (description),                                                                    \
         .keys = (key_table)},                                                                     \
            read_function                                                                          \
    }

/** The type of a key that holds any sound. The key stores its JSON node, for sound_read. */
extern const Type SOUND_TYPE;

/**
 * Reads a sound of any type into `reader->arena`, checks the limits on its number of events, and
 * scales it to 70 dB unless it has its own level. On failure, reports an error and returns false.
 */
bool sound_read(Reader *reader, const cJSON *node, const SoundContext *context, Sound *sound);

/** Returns whether the "type" key of the JSON object `node` is `type`. */
bool sound_is_of_type(const cJSON *node, const char *type);

/** Allocates a sound_silence, to be filled in and used as a part. Fails if out of memory. */
bool sound_new(Arena *arena, Sound **sound);

/** Chooses the synthesis windows for a noise, given the source's motion and duration. */
Layering sound_layering(const SoundContext *context, NoiseResolution resolution);

/**
 * Returns the spectrum of a sound's noise at an instant, and sets `pitch` to the total factor on
 * its frequencies. The result may point into `density`, which must hold MAX_KNOTS values.
 */
static inline SpectralEnvelope sound_noise_at(const Sound *sound, const Instant *instant,
                                              float *density, double *pitch) {
    SpectralEnvelope envelope = sound->noise.mean;
    *pitch = instant->pitch;
    if (sound->noise.at) {
        *pitch *= sound->noise.at(sound->data, instant, density);
        envelope.density = density;
    }
    return envelope;
}
