#include "render/voice/schedule.h"

#include "sound/displacement.h"
#include "synth/partial_bus.h"
#include "synth/spectrum_bus.h"

/* Partials take a window from the longest down to this many times less. */
#define LONGEST_WINDOW_S (4096.0 / 48000)
enum { WINDOW_RANGE = 64, MIN_WINDOW_RATIO = 4 };

/**
 * Limits on the change within a frame's blur time, the standard deviation of its window in time: of
 * the phase (by a chirp, by frequency curvature and by a frequency step), of the direction, and of
 * the gain.
 */
typedef struct {
    int window_ratio; /**< of one choice of window to the next */
    double chirp_rad, curvature_rad, jump_rad, rotation_rad, bass_rotation_rad, gain_nepers;
} BlurLimits;

/** Each limit keeps the error about 70 dB below the signal, or for standard quality about 45 dB. */
static const BlurLimits EXACT_LIMITS = {4, 0.015, 0.002, 0.02, 0.0064, 0.0064, 0.01};
static const BlurLimits STANDARD_LIMITS = {2, 0.15, 0.02, 0.06, 0.025, 0.1, 0.03};

/** Above this frequency, the limit on rotation falls from that for the bass. */
#define SLOW_ITD_HZ 450

/** An exponential decay is smooth, so the frame's correction tracks a much larger change. */
#define MAX_DECAY_NEPERS 0.1

/** A gain that changes by this much within a noise frame's blur time gives an error of 0.2 dB. */
#define MAX_NOISE_GAIN_CHANGE_NEPERS 0.15

/** The same limit for spreading: the distance moved in a blur time, over the source distance. */
#define MAX_NOISE_APPROACH 0.2

/**
 * The longest delay of a ground reflection that shares the direct sound's noise frame, as a
 * fraction of the window. At this delay, the two still have a coherence of 0.97.
 */
#define MAX_REFLECTION_DELAY 0.07

/** A path may turn about an edge that is much nearer than the receiver. Windows allow for this one.
 */
#define NEAREST_EDGE_M 4.0

/** Whether frames with this blur time track the frequencies and decays of the voice's partials. */
static bool tracks_pitch(const Scene *scene, const Voice *voice, const MotionBounds *motion,
                         const BlurLimits *limits, double blur_s) {
    const CurveBounds *hz = &voice->sound->partials.hz;
    const double pitch = voice->instant.pitch;
    const double max_hz = lesser(pitch * hz->high, scene->output.sample_rate);
    const double chirp = pitch * (hz->slope + hz->slope_step / 4) * square(motion->max_doppler) +
                         max_hz * motion->doppler_slope;
    const double curvature =
        pitch * hz->curvature + max_hz * motion->doppler_slope * motion->angular_rate_per_s;
    const double jump_hz = pitch * hz->jump + max_hz * motion->doppler_step;
    return voice->sound->partials.max_nepers_per_s * blur_s <= MAX_DECAY_NEPERS &&
           PI * chirp * square(blur_s) <= limits->chirp_rad &&
           PI * curvature * square(blur_s) * blur_s <= limits->curvature_rad &&
           2 * PI * jump_hz * blur_s <= limits->jump_rad;
}

/**
 * Whether frames with this blur time track the voice's direction and width. A jump in direction
 * becomes a crossfade over one window, so it rules out the long windows.
 */
static bool tracks_direction(const Scene *scene, const Voice *voice, const MotionBounds *motion,
                             const BlurLimits *limits, double blur_s, bool is_long_window) {
    const Source *source = voice->source;
    const Displacement *displacement = voice->sound->displacement;
    const Curve *angles[] = {&scene->listener.yaw_deg, &scene->listener.pitch_deg,
                             &scene->listener.roll_deg, &source->width_deg,
                             &source->vertical_width_deg};
    double rad_per_s = motion->angular_rate_per_s + source->correlation.bounds.slope +
                       (displacement ? displacement_slope(displacement) * RADIANS_PER_DEGREE : 0);
    bool jumps = motion->jumps;
    for (size_t i = 0; i < COUNT_OF(angles); i++) {
        rad_per_s += angles[i]->bounds.slope * RADIANS_PER_DEGREE;
        jumps |= angles[i]->bounds.jump > 0;
    }
    // The phases at the ears turn faster than the direction, in proportion to the frequency.
    const double highest_hz = voice->sound->partials.hz.high * voice->instant.pitch;
    const double max_rad = clamp(limits->bass_rotation_rad * SLOW_ITD_HZ / highest_hz,
                                 limits->rotation_rad, limits->bass_rotation_rad);
    return rad_per_s * blur_s <= max_rad && !(jumps && is_long_window);
}

static bool tracks_gain(const Curve *gain_db, double blur_s, double max_nepers) {
    const CurveBounds *db = &gain_db->bounds;
    return (db->jump + (db->slope + db->curvature * blur_s) * blur_s) * NEPERS_PER_DB <= max_nepers;
}

static void schedule_partials(const Scene *scene, const MotionBounds *motion, Voice *voice) {
    const int rate = scene->output.sample_rate;
    const Source *source = voice->source;
    const BlurLimits *limits = voice->has_partial_keys ? &STANDARD_LIMITS : &EXACT_LIMITS;
    const int longest = window_samples(LONGEST_WINDOW_S, rate);
    // Only pitch changes justify the cost of the shortest windows. A gain that is too fast for the
    // others is applied per sample.
    const int shortest_for_gain = longest * MIN_WINDOW_RATIO / WINDOW_RANGE;
    const bool per_sample = !tracks_gain(
        &source->gain_db, PARTIAL_WINDOW_SIGMA * shortest_for_gain / rate, limits->gain_nepers);
    int window = longest;
    while (window > SHORTEST_WINDOW && window > longest / WINDOW_RANGE) {
        const double blur_s = PARTIAL_WINDOW_SIGMA * window / rate;
        const bool tracks_rest =
            tracks_direction(scene, voice, motion, limits, blur_s,
                             window * MIN_WINDOW_RATIO > longest) &&
            (per_sample || tracks_gain(&source->gain_db, blur_s, limits->gain_nepers));
        if (tracks_pitch(scene, voice, motion, limits, blur_s) &&
            (tracks_rest || window <= shortest_for_gain)) {
            break;
        }
        window = (int)greater_count(window / limits->window_ratio, SHORTEST_WINDOW);
    }
    voice->partial_window = window;
    voice->partial_per_sample = per_sample ? PER_SAMPLE_GAIN : 0;
}

/**
 * With source and receiver heights hs and hr, the path difference is at most 2·hs·hr / distance,
 * and at most twice the lower height.
 */
double schedule_ground_delay_s(const Scene *scene, const Voice *voice) {
    const double receiver_height_m = scene->max_receiver_height_m;
    return 2 *
           lesser(lesser(voice->highest_m, receiver_height_m),
                  voice->highest_m * receiver_height_m / (voice->nearest_m + 1e-9)) /
           scene->environment.air.speed_of_sound_mps;
}

static bool ground_reflection_fits_frame(const Scene *scene, const Voice *voice) {
    const double samples = schedule_ground_delay_s(scene, voice) * scene->output.sample_rate;
    return samples <= MAX_REFLECTION_DELAY * voice->sound->noise.layering.window[0] &&
           voice->source->radiator.directivity.dipole_weight == 0 &&
           voice->sound->partials.count == 0;
}

bool schedule_needs_two_stage_noise(const Scene *scene, const Voice *voice) {
    return scene_receiver_count(scene) > 1 || voice->source->max_excess_m > 0 ||
           (source_is_over_ground(&scene->environment, &voice->source->radiator) &&
            !ground_reflection_fits_frame(scene, voice));
}

/** Key frames serve a point source that has surroundings, or is one of many parts. */
static bool can_have_partial_keys(const Scene *scene, const Voice *voice) {
    const Source *source = voice->source;
    return scene->quality == QUALITY_STANDARD && !voice_may_be_wide(voice) &&
           !voice->sound->displacement && !source->radiator.radiation &&
           (voice->is_offset || source->max_excess_m > 0 || scene->environment.ground.exists);
}

static MotionBounds motion_within(const Scene *scene, const Voice *voice, double nearest_m) {
    return motion_bounds_of(&voice->emitter, scene_receivers(scene), nearest_m,
                            scene->environment.air.speed_of_sound_mps);
}

void schedule_path(const Scene *scene, Voice *voice) {
    const Trajectory *source = &voice->emitter.trajectory;
    const Trajectory *receiver = &scene_receivers(scene)[voice->receiver];
    if (!voice->has_partial_keys) {
        return;
    }
    double nearest_m = voice->nearest_m;
    if (voice->path->edge_count > 0) {
        nearest_m = lesser(nearest_m, NEAREST_EDGE_M);
    } else if (!source->form && !receiver->form) {
        nearest_m =
            greater(nearest_m, uniform_closest_approach_m(
                                   source->uniform, path_image(voice->path, &receiver->uniform)));
    }
    const MotionBounds motion = motion_within(scene, voice, nearest_m);
    schedule_partials(scene, &motion, voice);
}

void schedule_voice(const Scene *scene, bool is_two_stage, Voice *voice) {
    const bool may_meet_edges = voice->source->max_excess_m > 0 && !voice->source->images;
    const MotionBounds motion = motion_within(
        scene, voice, may_meet_edges ? lesser(voice->nearest_m, NEAREST_EDGE_M) : voice->nearest_m);
    voice->max_doppler = motion.max_doppler;
    const Radiator *radiator = &voice->source->radiator;
    const bool needs_two_stages = is_two_stage || radiation_uses_iir(radiator->radiation);
    if (voice->sound->partials.count > 0) {
        voice->has_partial_keys = !needs_two_stages && can_have_partial_keys(scene, voice);
        schedule_partials(scene, needs_two_stages ? &(MotionBounds){.max_doppler = 1} : &motion,
                          voice);
        voice->is_two_stage = voice->has_two_stage_partials = needs_two_stages;
    }
    if (voice->sound->noise.layering.count > 0 && !voice->merged) {
        voice->is_two_stage = needs_two_stages || schedule_needs_two_stage_noise(scene, voice);
        voice->includes_ground_reflection =
            source_is_over_ground(&scene->environment, radiator) && !voice->is_two_stage;
    }
}

unsigned schedule_noise(const Scene *scene, const Voice *voice, const Arrival *arrival,
                        double window_s) {
    const double blur_s = NOISE_WINDOW_SIGMA * window_s;
    const double step_m =
        (voice->emitter.trajectory.bounds.speed_mps + scene->listener.trajectory.bounds.speed_mps) *
        blur_s;
    const double nearest_m = greater(arrival->distance_m - step_m, voice->emitter.min_distance_m);
    const bool distance_is_fast =
        step_m > MAX_NOISE_APPROACH * nearest_m || voice->emitter.trajectory.bounds.has_jumps;
    const bool gain_is_fast =
        !tracks_gain(&voice->source->gain_db, blur_s, MAX_NOISE_GAIN_CHANGE_NEPERS);
    return (distance_is_fast ? PER_SAMPLE_SPREADING : 0U) | (gain_is_fast ? PER_SAMPLE_GAIN : 0U);
}
