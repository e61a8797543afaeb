#include "render/voice/merging.h"

#include "render/voice/key_spacing.h"
#include "render/voice/schedule.h"
#include "sound/level.h"
#include "spatial/noise_streams.h"
#include "synth/spectrum_bus.h"

/** The covariance of more channels would cost more than it saves. */
enum { MAX_MERGED_CHANNELS = 64 };

/**
 * A window blurs a comb filter. The blur adds less than 1 dB to a third octave around a notch that
 * lies above about this bin, so lower notches move to the next longer window.
 */
enum { RESOLVED_BIN = 24, CROSSOVER_BIN = 32 };

/**
 * Limits on the distance travelled in a window's blur time, over the distance to the receiver. A
 * longer window is added within the first, and every window must keep the second. That also limits
 * the angle by which a beam turns.
 */
#define MAX_ADDED_APPROACH 0.2
#define MAX_OWN_APPROACH 0.45

/** The gain curve may change by this much between key frames, and within a blur time. */
#define MAX_GAIN_STEP_DB 1.3

/** The search for a slow stretch of a gain curve reads at most this many of its pieces. */
enum { MAX_GAIN_PIECES = 64, PROBES_PER_PIECE = 8 };

/** That search begins this long before the scene does. */
#define MAX_LEAD_S 1000

/** A fade is slow if it lasts this many of the longest windows. */
#define SLOW_FADE_WINDOWS 1.4
enum { KEYS_PER_FADE = 4 };

/** Microphones need the true delays between them, and the other cases have routes of their own. */
static bool is_supported(const Chunk *chunk, const Voice *voice) {
    const Scene *scene = chunk->scene;
    const Source *source = voice->source;
    const Panner *panner = &scene->output.panner;
    const double widest_deg =
        greater(source->width_deg.bounds.high,
                2 * atan2(source->size_m / 2, voice->nearest_m) / RADIANS_PER_DEGREE);
    return scene->quality == QUALITY_STANDARD && !chunk->is_two_stage &&
           voice->sound->noise.layering.count > 0 && scene_receiver_count(scene) == 1 &&
           panner->channels <= MAX_MERGED_CHANNELS && !source->radiator.radiation &&
           !voice->sound->displacement && !voice->emitter.trajectory.bounds.has_jumps &&
           !(source_is_wide(source) && source->correlation.bounds.high > 0) &&
           !(panner->decorrelates && widest_deg > DECORRELATED_FROM_DEG);
}

/** A stretch of a gain curve without jumps or fast changes. */
typedef struct {
    double from_s, to_s;
    double slope_db_per_s; /**< the steepest within it */
} SlowStretch;

/** The steepest slope of a piece of a curve, which is infinite if the piece begins with a jump. */
static double piece_slope(const Curve *curve, double from_s, double to_s) {
    double slope =
        fabs(curve_at(curve, from_s + 1e-9) - curve_at(curve, from_s - 1e-9)) > 0.01 ? INFINITY : 0;
    for (int i = 0; i < PROBES_PER_PIECE && isfinite(to_s); i++) {
        slope = greater(
            slope,
            fabs(curve_point(curve, lerp(from_s, to_s, (i + 0.5) / PROBES_PER_PIECE)).slope));
    }
    return slope;
}

/** The part of a stretch that lies within the scene. */
static double length_within_s(const SlowStretch *stretch, double duration_s) {
    return lesser(stretch->to_s, duration_s) - greater(stretch->from_s, 0);
}

/** The stretch with more time within the scene, or `a` if they have the same. */
static SlowStretch longer_stretch(SlowStretch a, SlowStretch b, double duration_s) {
    return length_within_s(&b, duration_s) > length_within_s(&a, duration_s) ? b : a;
}

/**
 * The longest stretch that is no steeper than `max_slope`. A curve of many pieces is judged as a
 * whole, and may then give a steeper one.
 */
static SlowStretch find_slow_gain(const Curve *gain_db, double max_slope, double duration_s) {
    const SlowStretch whole = {-INFINITY, INFINITY,
                               gain_db->bounds.jump > 0 ? INFINITY : gain_db->bounds.slope};
    SlowStretch longest = {0, 0, INFINITY};
    SlowStretch current = {-INFINITY, 0, 0};
    double time_s = curve_piece_end(gain_db, -MAX_LEAD_S);
    for (int i = 0; i < MAX_GAIN_PIECES && whole.slope_db_per_s > max_slope && isfinite(time_s);
         i++) {
        const double end_s = curve_piece_end(gain_db, time_s);
        const double slope = piece_slope(gain_db, time_s, end_s);
        if (slope > max_slope) {
            current.to_s = time_s;
            longest = longer_stretch(longest, current, duration_s);
            current = (SlowStretch){isfinite(end_s) ? end_s : time_s, 0, 0};
        } else {
            current.slope_db_per_s = greater(current.slope_db_per_s, slope);
        }
        if (isinf(end_s)) {
            current.to_s = INFINITY;
            return longer_stretch(longest, current, duration_s);
        }
        time_s = end_s;
    }
    return whole;
}

static double blur_s(const Layering *layering, int window) {
    return NOISE_WINDOW_SIGMA * window / layering->sample_rate;
}

/** Extends the sound's own layers to resolve the paths' combs. Returns false if none will do. */
static bool choose_layering(const Scene *scene, const Voice *voice, Layering *layering) {
    const int rate = scene->output.sample_rate;
    const double approach_per_s =
        (voice->emitter.trajectory.bounds.speed_mps + scene_receivers(scene)->bounds.speed_mps) /
        greater(voice->nearest_m, voice->emitter.min_distance_m);
    const double delay_s = voice->source->max_excess_m > 0 ? INFINITY
                           : source_is_over_ground(&scene->environment, &voice->source->radiator)
                               ? schedule_ground_delay_s(scene, voice)
                               : 0;
    *layering = voice->sound->noise.layering;
    const int first = (window_log2(layering->window[0]) - window_log2(merged_window(rate, 0))) / 2;
    for (int i = 0; i < layering->count; i++) {
        TRY(first >= 0 && first + i < MAX_LAYERS &&
            layering->window[i] == merged_window(rate, first + i));
    }
    for (int i = 0; first + i + 1 < MAX_LAYERS; i++) {
        const double bin_hz = (double)rate / layering->window[i];
        const int longer = merged_window(rate, first + i + 1);
        if (2 * delay_s * RESOLVED_BIN * bin_hz <= 1 ||
            approach_per_s * blur_s(layering, longer) > MAX_ADDED_APPROACH) {
            break;
        }
        layering->crossover_hz[i] = greater(layering->crossover_hz[i], CROSSOVER_BIN * bin_hz);
        layering->window[i + 1] = longer;
        layering->count = (int)greater_count(layering->count, i + 2);
    }
    return greater(approach_per_s, beam_turning_rate(voice->source, approach_per_s)) *
               blur_s(layering, layering->window[layering->count - 1]) <=
           MAX_OWN_APPROACH;
}

/** What the gates of a voice do, on the clock of emission. */
typedef struct {
    double slow_s;                  /**< the shortest fade that counts as slow */
    double sudden_s[2], fades_s[2]; /**< all sudden changes, and all fades, lie outside these */
    double shortest_s;              /**< of the fades, with a sudden one counted as its crossfade */
} GateSurvey;

static void survey_gate(const Gate *gate, GateSurvey *survey) {
    const double open_s = gate->from_s + gate->rise_s + gate->settle_s;
    const double closing_s = gate->to_s - gate->fall_s;
    if (gate->rise_s < survey->slow_s || gate->overshoot != 0) {
        survey->sudden_s[0] = greater(survey->sudden_s[0], open_s);
    }
    if (gate->fall_s < survey->slow_s) {
        survey->sudden_s[1] = lesser(survey->sudden_s[1], closing_s);
    }
    survey->shortest_s =
        lesser(survey->shortest_s, greater(lesser(isinf(gate->from_s) ? INFINITY : gate->rise_s,
                                                  isinf(gate->to_s) ? INFINITY : gate->fall_s),
                                           survey->slow_s));
    survey->fades_s[0] = greater(survey->fades_s[0], open_s);
    survey->fades_s[1] = lesser(survey->fades_s[1], closing_s);
}

/** Returns false if the sound is too short to have a merged middle. */
static bool plan_crossfades(const Voice *voice, const SlowStretch *gain, double from_s, double to_s,
                            MergedNoise *plan) {
    const Layering *layering = &plan->layering;
    const double window_s = (double)layering->window[layering->count - 1] / layering->sample_rate;
    const double fade_s = SLOW_FADE_WINDOWS * window_s;
    GateSurvey survey = {fade_s, {-INFINITY, INFINITY}, {-INFINITY, INFINITY}, INFINITY};
    survey_gate(&(Gate){gain->from_s, gain->to_s}, &survey);
    for (const GateList *link = voice->gates; link; link = link->outer) {
        survey_gate(&link->gate, &survey);
    }
    for (const GateList *link = voice->slow_gates; link; link = link->outer) {
        survey_gate(&link->gate, &survey);
    }
    // A frame reaches half a window to either side, and must not sound beyond a sudden change.
    const double first_s = survey.sudden_s[0] + window_s / 2;
    const double last_s = survey.sudden_s[1] - window_s / 2;
    plan->others[0] = (Gate){-INFINITY, first_s + fade_s, 0, fade_s};
    plan->others[1] = (Gate){last_s - fade_s, INFINITY, fade_s, 0};
    plan->fading_spacing_s = survey.shortest_s / KEYS_PER_FADE;
    plan->emitted_s[0] = greater(from_s, first_s);
    plan->emitted_s[1] = lesser(to_s, last_s);
    plan->emitted_s[2] = greater(survey.fades_s[0], first_s + fade_s);
    plan->emitted_s[3] = lesser(survey.fades_s[1], last_s - fade_s);
    return plan->emitted_s[1] - plan->emitted_s[0] > 2 * fade_s;
}

bool merging_plan(const Chunk *chunk, const Voice *voice, double from_s, double to_s,
                  MergedNoise *plan) {
    const Scene *scene = chunk->scene;
    const Layering *layering = &plan->layering;
    // A lone noise that exact quality renders in one stage has nothing to gain.
    TRY(is_supported(chunk, voice) &&
        (voice->is_offset || schedule_needs_two_stage_noise(scene, voice)));
    TRY(isinf(voice->sound->begin_s) && isinf(voice->sound->end_s));
    TRY(choose_layering(scene, voice, &plan->layering));
    const NoisePrimitive *noise = &voice->sound->noise;
    const double longest_blur_s = blur_s(layering, layering->window[layering->count - 1]);
    const SlowStretch gain =
        find_slow_gain(&voice->source->gain_db, MAX_GAIN_STEP_DB / longest_blur_s,
                       chunk_time_s(chunk, scene->frames));
    plan->spacing_s = lesser(noise->at ? noise->steady_s : INFINITY,
                             MAX_GAIN_STEP_DB / (gain.slope_db_per_s + 1e-30));
    return longest_blur_s <= plan->spacing_s && plan_crossfades(voice, &gain, from_s, to_s, plan);
}

bool merging_make_way(const Gate *gate, MergedNoise *plan) {
    TRY(isinf(plan->others[0].to_s) && isinf(plan->others[1].from_s));
    plan->others[0] = *gate;
    return true;
}

double merging_gate_gain(const Voice *voice, double emission_s) {
    const Gate *others = voice->merged->others;
    double gain = sqrt(greater(1 - square(gate_gain(&others[0], emission_s)) -
                                   square(gate_gain(&others[1], emission_s)),
                               0));
    for (const GateList *link = voice->gates; link; link = link->outer) {
        gain *= gate_gain(&link->gate, emission_s);
    }
    return gain;
}
