#include "fit/wander.h"

#include <string.h>

/** The pitch may depart from its mean by this many steps of the tonality's axis. */
enum { MAX_SHIFT = 50, SHIFTS = 2 * MAX_SHIFT + 1, ITERATIONS = 3 };

/** The variance, in steps² per second, of the random walk that the pitch is expected to take. */
#define WALK_VARIANCE 100.0

typedef struct {
    const Tonality *tonality;
    double *shifts;          /**< [frame], in steps */
    float *sum, *pattern;    /**< [size]: of all aligned frames, and of all but one */
    double (*match)[SHIFTS]; /**< [frame]: the correlation with the pattern */
    double (*total)[SHIFTS]; /**< [frame]: the best score of a track that ends here */
    int (*previous)[SHIFTS]; /**< [frame]: that track's shift in the frame before */
} Tracker;

static void add_aligned(const Tracker *tracker, int frame, float sign, float *sum) {
    const float *salience =
        tonality_frame(tracker->tonality, frame) + lround(tracker->shifts[frame]);
    for (int i = MAX_SHIFT + 1; i < tracker->tonality->size - MAX_SHIFT - 1; i++) {
        sum[i] += sign * salience[i];
    }
}

/** A frame is matched with the others only, or its own noise would hold it in place. */
static void match_frame(const Tracker *tracker, int frame) {
    const int size = tracker->tonality->size;
    const float *salience = tonality_frame(tracker->tonality, frame);
    double *match = tracker->match[frame];
    memcpy(tracker->pattern, tracker->sum, (size_t)size * sizeof(float));
    add_aligned(tracker, frame, -1, tracker->pattern);
    memset(match, 0, sizeof *tracker->match);
    for (int i = MAX_SHIFT; i < size - MAX_SHIFT; i++) {
        // Squaring favours the tones over the noise between them.
        const double weight = square(greater(tracker->pattern[i], 0));
        for (int shift = 0; shift < SHIFTS && weight > 0; shift++) {
            match[shift] += weight * salience[i + shift - MAX_SHIFT];
        }
    }
}

/** The Viterbi algorithm. `scale` converts a match to a log likelihood. */
static void extend_tracks(const Tracker *tracker, int frame, double scale) {
    const double *times_s = tracker->tonality->frames.times_s;
    for (int shift = 0; shift < SHIFTS; shift++) {
        double best = frame > 0 ? -INFINITY : 0;
        for (int from = 0; from < SHIFTS && frame > 0; from++) {
            const double score =
                tracker->total[frame - 1][from] -
                square(shift - from) / (2 * WALK_VARIANCE * (times_s[frame] - times_s[frame - 1]));
            tracker->previous[frame][shift] = score > best ? from : tracker->previous[frame][shift];
            best = greater(best, score);
        }
        tracker->total[frame][shift] = best + scale * tracker->match[frame][shift];
    }
}

/**
 * The offset of a parabola's vertex from the middle of three points, or 0 if that is no maximum.
 */
static double vertex_offset(const double *y) {
    const bool is_peak = y[0] > y[-1] && y[0] > y[1];
    return is_peak ? (y[1] - y[-1]) / (2 * (2 * y[0] - y[-1] - y[1])) : 0;
}

static void align_frames(const Tracker *tracker) {
    const int count = tracker->tonality->frames.count;
    double energy = 1e-30;
    memset(tracker->sum, 0, (size_t)tracker->tonality->size * sizeof(float));
    for (int frame = 0; frame < count; frame++) {
        add_aligned(tracker, frame, 1, tracker->sum);
    }
    for (int frame = 0; frame < count; frame++) {
        match_frame(tracker, frame);
        for (int shift = 0; shift < SHIFTS; shift++) {
            energy += square(tracker->match[frame][shift]);
        }
    }
    for (int frame = 0; frame < count; frame++) {
        extend_tracks(tracker, frame, 1 / sqrt(energy / (count * SHIFTS)));
    }
    int shift = 0;
    for (int i = 0; i < SHIFTS; i++) {
        shift = tracker->total[count - 1][i] > tracker->total[count - 1][shift] ? i : shift;
    }
    for (int frame = count - 1; frame >= 0; shift = tracker->previous[frame--][shift]) {
        const bool is_inside = shift > 0 && shift + 1 < SHIFTS;
        tracker->shifts[frame] =
            shift - MAX_SHIFT + (is_inside ? vertex_offset(&tracker->match[frame][shift]) : 0);
    }
}

/**
 * The part of the pitch that is proportional to the cosine of the angle of emission comes from an
 * error in the assumed speed. It goes into `mach_error`, and not into `deviation`.
 */
void wander_describe(const PassGeometry *pass, Wander *wander) {
    const double *times_s = wander->frames.times_s;
    const int count = wander->frames.count;
    double mean[2] = {0, 0};
    for (int i = 0; i < count; i++) {
        mean[0] += wander->log_pitch[i] / count;
        mean[1] += pass_cosine(pass, times_s[i]) / count;
    }
    double pitch_variance = 0;
    double cosine_variance = 1e-30;
    double covariance = 0;
    double slope_variance = 0;
    for (int i = 0; i < count; i++) {
        const double cosine = pass_cosine(pass, times_s[i]) - mean[1];
        pitch_variance += square(wander->log_pitch[i] -= mean[0]) / count;
        cosine_variance += square(cosine) / count;
        covariance += wander->log_pitch[i] * cosine / count;
        slope_variance += i < 2 ? 0
                                : square((wander->log_pitch[i] - wander->log_pitch[i - 2]) /
                                         (times_s[i] - times_s[i - 2])) /
                                      (count - 2);
    }
    wander->deviation = sqrt(greater(pitch_variance - square(covariance) / cosine_variance, 0));
    wander->mach_error = covariance / cosine_variance;
    // The RMS slope of a "random" curve is about 1.2 times its rate times its standard deviation.
    wander->rate_hz = clamp(sqrt(slope_variance) / (1.2 * wander->deviation + 1e-9), 0.1, 4);
}

bool wander_track(Arena *arena, const Tonality *tonality, const PassGeometry *pass,
                  Wander *wander) {
    const int count = tonality->frames.count;
    Tracker tracker = {tonality};
    *wander = (Wander){0};
    if (count < 3) {
        return true;
    }
    TRY_ALLOC(arena, tracker.shifts, count);
    TRY_ALLOC(arena, tracker.sum, tonality->size);
    TRY_ALLOC(arena, tracker.pattern, tonality->size);
    TRY_ALLOC(arena, tracker.match, count);
    TRY_ALLOC(arena, tracker.total, count);
    TRY_ALLOC(arena, tracker.previous, count);
    for (int i = 0; i < ITERATIONS; i++) {
        align_frames(&tracker);
    }
    *wander = (Wander){tonality->frames, tracker.shifts};
    for (int frame = 0; frame < count; frame++) {
        wander->log_pitch[frame] *= TONALITY_STEP;
    }
    wander_describe(pass, wander);
    return true;
}

double wander_pitch_at(const Wander *wander, double time_s) {
    const double *times_s = wander->frames.times_s;
    const int count = wander->frames.count;
    if (count < 2) {
        return 1;
    }
    const int i = (int)clamp(last_index_at_most(times_s, count, time_s), 0, count - 2);
    return exp(lerp(wander->log_pitch[i], wander->log_pitch[i + 1],
                    clamp((time_s - times_s[i]) / (times_s[i + 1] - times_s[i]), 0, 1)));
}
