/*
 * A voice is the renderer's unit of work: one sound without parts, on one propagation path to one
 * receiver. This module evaluates a voice's path, gain and direction at a given time.
 */
#pragma once

#include "render/voice/edge_rates.h"
#include "render/voice/path_fade.h"
#include "scene/scene.h"
#include "spatial/spread.h"
#include "synth/partial_bus.h"

/** Sound reaches an ear at most this much earlier or later than the centre of the head. */
#define MAX_EAR_OFFSET_S 0.0007

/**
 * Flags for the gain factors that change too fast for a frame, and are applied sample by sample
 * after its inverse FFT: the gain curve, the arrival's gain (spreading), and the gates.
 */
typedef enum { PER_SAMPLE_GAIN = 1, PER_SAMPLE_SPREADING = 2, PER_SAMPLE_GATE = 4 } PerSample;

/**
 * A linked list of the gates of a voice and of the sounds that contain it. Their times are emission
 * times on the scene's clock.
 */
typedef struct GateList {
    Gate gate;
    const struct GateList *outer;
} GateList;

/** Puts a gate at the head of a list, unless it is always open. Fails only if memory runs out. */
static inline bool gate_list_add(Arena *arena, Gate gate, const GateList **list) {
    if (isinf(gate.from_s) && isinf(gate.to_s)) {
        return true;
    }
    *list = arena_copy(arena, &(GateList){gate, *list}, 1, sizeof(GateList));
    return *list != NULL;
}

typedef struct MergedNoise MergedNoise;
typedef struct SharedPaths SharedPaths;

typedef struct {
    double first_s, last_s; /**< the voice is audible only between these reception times */
    const Sound *sound;
    int partial_window;          /**< in samples; 0 if the sound has no partials */
    unsigned partial_per_sample; /**< the PerSample flags of every frame of partials */
    double open_s, closing_s;    /**< all gates are fully open between these reception times */
    const Source *source;
    const GateList *gates;      /**< NULL if there are none */
    const GateList *slow_gates; /**< treated as part of the gain curve; may be NULL */
    double start_s;             /**< the scene time at which the sound's own clock reads 0 */
    Instant instant;            /**< what the sound's callbacks get, except for `time_s` */
    double gain;     /**< the product of the constant gains of the sound and its parents */
    Emitter emitter; /**< the source's emitter, moved by the offsets of the parts */
    /** The directivity of the innermost part that has one; may be NULL. */
    const PartDirectivity *directivity;
    bool is_offset;     /**< the parts have moved it */
    double nearest_m;   /**< the closest approach to any receiver */
    double highest_m;   /**< the greatest height above the ground */
    double max_doppler; /**< an upper bound on the Doppler factor */
    int receiver;       /**< an index into scene_receivers */
    const PropagationPath *path;
    PathFade fade;        /**< fades the path in and out, as it becomes audible among obstacles */
    EdgeRates edge_rates; /**< empty unless it has key frames among obstacles */
    PathFade total_power; /**< as in PathTable */
    bool meets_surfaces;  /**< the path needs a SurfaceTransfer */
    bool is_free_field;   /**< arrival_at gives the whole response of the path */
    /** The voices of one sound, on all its paths, have the same number. */
    int64_t sound_number;
    double emitted_s[2];   /**< the sound is silent outside these emission times */
    double delay_spread_s; /**< an estimate of how much the delays of its paths differ */
    /** The voice's noise frames also carry the ground reflection, which has no voice of its own. */
    bool includes_ground_reflection;
    bool is_two_stage; /**< it is synthesised alone, then read as a waveform */
    /** Two-stage synthesis covers the partials as well as the noise. */
    bool has_two_stage_partials;
    const MergedNoise *merged; /**< NULL unless the sound is a noise that is merged */
    /** In standard quality: paths that are searched sparsely, and once for several parts. Or NULL.
     */
    SharedPaths *shared_paths;
    /** In standard quality: the Part.headway_s of a vehicle in a lane, or 0, and when it is
     * nearest. */
    double headway_s, passing_s;
    bool is_on_body;       /**< it is a part of a compact body, whose paths it shares */
    bool has_partial_keys; /**< the transfer function of its partials comes from key frames */
    bool is_static;        /**< its path response, direction and width are constant */
    bool pinned;           /**< it is one point within the source's extent */
    double across, upward; /**< that point, each from -1 to 1 */
} Voice;

/** Returns 0 if all gates are fully open between these reception times, else PER_SAMPLE_GATE. */
static inline unsigned voice_gating(const Voice *voice, double from_s, double to_s) {
    return from_s - MAX_EAR_OFFSET_S < voice->open_s || to_s + MAX_EAR_OFFSET_S > voice->closing_s
               ? PER_SAMPLE_GATE
               : 0;
}

/** The Instant for the sound's callbacks, at an emission time on the scene's clock. */
static inline Instant voice_instant(const Voice *voice, double emission_s) {
    Instant instant = voice->instant;
    instant.time_s = emission_s - voice->start_s;
    return instant;
}

/**
 * Evaluates a path at the reception time `time_s`, with a shortcut for the free field. `path` is
 * the voice's own path, or its ground reflection.
 */
static inline void voice_path_response(const Scene *scene, const Voice *voice,
                                       const PropagationPath *path, double time_s,
                                       PathResponse *path_response) {
    const Motion receiver = trajectory_at(&scene_receivers(scene)[voice->receiver], time_s);
    if (voice->is_free_field && path == &DIRECT_PATH) {
        path_response->arrival = arrival_at(
            &voice->emitter, scene->environment.air.speed_of_sound_mps, &receiver, time_s);
        path_response->is_filtered = path_response->is_silent = false;
    } else {
        path_response_at(&(SourcePath){&scene->environment, &voice->emitter,
                                       &voice->source->radiator, path, voice->instant.index,
                                       voice->directivity},
                         &receiver, time_s, path_response);
    }
}

/**
 * `partials` holds a voice's partials in the previous, current and next frame. Rotates the three
 * arrays by one frame, after which the caller fills `partials[2]`.
 */
static inline void partials_rotate(Partial *partials[3]) {
    Partial *oldest = partials[0];
    partials[0] = partials[1];
    partials[1] = partials[2];
    partials[2] = oldest;
}

/** Collects partial `i` from three consecutive frames. */
static inline PartialFrame partial_frame(Partial *const partials[3], int i,
                                         double sample_period_s) {
    return (PartialFrame){
        {partials[0][i].hz * sample_period_s, partials[1][i].hz * sample_period_s,
         partials[2][i].hz * sample_period_s},
        {partials[0][i].amplitude_pa, partials[1][i].amplitude_pa, partials[2][i].amplitude_pa},
        partials[1][i].cycles};
}

/** The equaliser that the voice's waveform still needs. Noise and partials are synthesised with it.
 */
static inline const SourceEq *voice_waveform_eq(const Voice *voice) {
    return voice->is_two_stage ? NULL : voice->source->eq;
}

/** For how many samples the equaliser and the filters of a measured source ring on after `last_s`.
 */
static inline int voice_filter_decay_samples(const Voice *voice) {
    const Radiation *radiation = voice->source->radiator.radiation;
    const SourceEq *eq = voice_waveform_eq(voice);
    return (radiation ? radiation->warm_up_samples : 0) + (eq ? eq->fft_size / 2 : 0);
}

/**
 * For a vehicle in a lane: about how many of its kind are nearer throughout a span of time. Each is
 * at least as loud. 0 for any other voice.
 */
static inline double voice_nearer_vehicles(const Voice *voice, const double span_s[2]) {
    const double apart_s = fabs(clamp(voice->passing_s, span_s[0], span_s[1]) - voice->passing_s);
    return voice->headway_s > 0 ? 2 * apart_s / voice->headway_s : 0;
}

/** Whether the noise pass renders the voice's noise. */
static inline bool voice_is_one_stage(const Voice *voice) {
    return !voice->is_two_stage && !voice->merged;
}

/** Whether the voice may have more than one point at some time. */
static inline bool voice_may_be_wide(const Voice *voice) {
    return (source_is_wide(voice->source) && !voice->pinned) ||
           voice->nearest_m < 1.5 * voice->emitter.min_distance_m;
}

/** Whether the waveform pass renders the voice. */
static inline bool voice_is_waveform(const Voice *voice) {
    return voice->sound->waveform.add || voice->sound->waveform.taps || voice->is_two_stage;
}

/**
 * The amplitude factor of the source's gain curve and the voice's slow gates, at an emission time.
 */
double voice_curve_gain(const Voice *voice, double emission_s);

/**
 * The voice's frequency-independent amplitude factor, without `gates` and without the PerSample
 * factors in `per_sample`.
 */
double voice_gain(const Voice *voice, const Arrival *arrival, unsigned per_sample);

/** The direction and angular extent of a voice, as seen from its receiver. */
typedef struct {
    Vec3 direction; /**< a unit vector in the scene's axes */
    Extent extent;
} ApparentSource;

/**
 * The direction and extent at an arrival. Within its minimum distance, a source gradually surrounds
 * the receiver.
 */
ApparentSource voice_apparent_source(const Voice *voice, const Arrival *arrival);

/**
 * Fills `spread` with the points to pan, in the axes of `head`. For microphone output there is one
 * point, whose x is the channel number.
 */
void voice_points(const Scene *scene, const Voice *voice, const ApparentSource *apparent,
                  const Axes *head, Spread *spread);

/**
 * Combines voice_apparent_source and voice_points, for noise and waveforms. The sound's
 * displacement, if any, moves the voice as a whole.
 */
void voice_spread(const Scene *scene, const Voice *voice, const Arrival *arrival, const Axes *head,
                  Spread *spread);
