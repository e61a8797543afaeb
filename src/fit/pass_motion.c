#include "fit/pass_motion.h"

#include "sound/envelope.h"

/** A line is heard in a sector if its median power there is this many times the noise. */
#define HEARD_RATIO 3.0

/*
 * The Doppler shift of the lines that can be followed, in bins and added as a root of squares. A
 * line is located to a fraction of a bin, so SPEED_BINS gives the speed to a few percent.
 */
#define SPEED_BINS 6.0
#define TIMING_BINS 4.0

/** Unsteady tones decide the timing if they are sharper under it by this factor and step. */
#define SHARPENING_FACTOR 1.5
#define SHARPENING_STEP 4.0

/** Tones that wander by more than this fraction of the Mach number do not tell the speed. */
#define MAX_WANDER 0.15

/** Tones that glide this many times as slowly as the level changes come from a slowing engine. */
#define MAX_CROSSING_RATIO 3.0

/** Directivity moves the level's peak from the closest approach by at most this many crossing
 * times. */
#define MAX_LAG_CROSSINGS 2.0

/** A stated speed that differs from the tones' by more than this factor gets a warning. */
#define SPEED_TOLERANCE 1.2

/** The wander is followed over this many crossing times to either side, with this frame spacing. */
#define WANDER_REACH 10.0
#define WANDER_SPACING 0.03

/** Wander shows only in a line with this salience, at least this many bins above 0 Hz. */
#define WANDER_SALIENCE 5.0
enum { WANDER_BIN = 30 };

enum { MIN_FRAMES = 4 };

/** Ahead of the source, beside it, and behind it. */
static const Sector SECTORS[] = {{0.7, 0.995}, {-0.7, 0.7}, {-0.995, -0.7}};

static bool find_lines(Arena *arena, const FoundPass *pass, PassMotion *motion) {
    TRY(emitted_spectra_compute(arena, &motion->analyzer, &motion->geometry, &motion->wander,
                                pass->span, &motion->spectra));
    TRY(motion->spectra.frames.count >= MIN_FRAMES ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: the pass at %.1f s is too short to fit; use a recording with at least half a "
             "second before and after it",
             motion->analyzer.recording->path, pass->peak_s));
    return lines_find(arena, &motion->spectra, &motion->lines);
}

static bool follow_wander(Arena *arena, const FoundPass *pass, PassMotion *motion) {
    const PassGeometry *geometry = &motion->geometry;
    const TimeSpan span =
        span_around(pass->span, geometry->heard_s, greater(WANDER_REACH * geometry->crossing_s, 2));
    FrameTimes frames;
    Tonality tonality;
    return frame_times_make(arena, &motion->analyzer, geometry, span, WANDER_SPACING, &frames) &&
           tonality_compute(arena, &motion->analyzer, geometry, &frames, &tonality) &&
           wander_track(arena, &tonality, geometry, &motion->wander);
}

/** The track is smooth and coarse. The lines' own positions in each frame complete it. */
static void refine_wander(PassMotion *motion) {
    const FrameTimes *frames = &motion->spectra.frames;
    Wander *wander = &motion->wander;
    for (int i = 0; i < wander->frames.count; i++) {
        const int frame =
            last_index_at_most(frames->times_s, frames->count, wander->frames.times_s[i]);
        wander->log_pitch[i] +=
            lines_pitch_offset(&motion->lines, &motion->spectra, (int)greater_count(frame, 0));
    }
    wander_describe(&motion->geometry, wander);
}

/**
 * Finds the lines under a geometry. Their wander is followed only if one is clear, since aligning
 * frames of pure noise would turn its peaks into false tones.
 */
static bool analyze_tones(Arena *arena, const FoundPass *pass, const PassGeometry *geometry,
                          PassMotion *motion) {
    motion->geometry = *geometry;
    motion->wander = (Wander){0};
    TRY(find_lines(arena, pass, motion));
    bool shows_wander = false;
    for (const Line *line = motion->lines.items; line < motion->lines.items + motion->lines.count;
         line++) {
        shows_wander |= line->salience > WANDER_SALIENCE && line->first_bin >= WANDER_BIN;
    }
    if (!shows_wander) {
        return true;
    }
    TRY(follow_wander(arena, pass, motion) && find_lines(arena, pass, motion));
    refine_wander(motion);
    return find_lines(arena, pass, motion);
}

/** What the lines say about the geometry under which they were found. */
typedef struct {
    int clear_count;    /**< lines that are heard in some sector */
    int followed_count; /**< lines that are heard in all three */
    double shift_bins;  /**< the Doppler shift of those, added as a root of squares */
    double sharpness;   /**< the sum over lines and sectors of the logarithm of the ratio heard */
} Evidence;

static Evidence weigh_lines(const PassMotion *motion) {
    const double *cosines = motion->spectra.cosines;
    Evidence evidence = {0};
    // Tones that never show most of their glide, or whose wander cancels it, may be a steady hum.
    if (cosines[0] < SECTORS[0].low ||
        cosines[motion->spectra.frames.count - 1] > SECTORS[2].high ||
        motion->wander.mach_error < -motion->geometry.mach / 2) {
        return evidence;
    }
    for (const Line *line = motion->lines.items; line < motion->lines.items + motion->lines.count;
         line++) {
        const double shift_bins = 2 * motion->geometry.mach * line->hz / motion->analyzer.bin_hz;
        int heard = 0;
        for (size_t i = 0; i < COUNT_OF(SECTORS); i++) {
            const double ratio = line_median_ratio(&motion->spectra, line, SECTORS[i]);
            heard += ratio > HEARD_RATIO;
            evidence.sharpness += ratio > HEARD_RATIO && shift_bins > TIMING_BINS ? log(ratio) : 0;
        }
        evidence.clear_count += heard > 0;
        evidence.followed_count += heard == 3;
        evidence.shift_bins = hypot(evidence.shift_bins, heard == 3 ? shift_bins : 0);
    }
    return evidence;
}

/** If only one of many lines can be followed, it may join two different tones by chance. */
static bool tells_speed(const PassMotion *motion) {
    const Evidence evidence = weigh_lines(motion);
    return evidence.shift_bins > SPEED_BINS &&
           (evidence.followed_count > 1 || evidence.clear_count <= 3) &&
           motion->wander.deviation < MAX_WANDER * motion->geometry.mach &&
           motion->geometry.crossing_s < MAX_CROSSING_RATIO * motion->level_crossing_s;
}

static bool search_tones(Arena *arena, const FoundPass *pass, const PassGeometry *from_level,
                         KnownGeometry known, PassMotion *motion) {
    PassGeometry found;
    motion->speed_basis = isnan(known.mach) ? BASIS_TONES : BASIS_GIVEN;
    motion->distance_basis = isnan(known.travel_s) ? BASIS_TONES : BASIS_GIVEN;
    motion->time_basis = BASIS_TONES;
    TRY(doppler_search(&motion->analyzer, pass->span, from_level, known, &found,
                       arena->diagnostics) &&
        analyze_tones(arena, pass, &found, motion));
    motion->has_steady_tones = tells_speed(motion);
    return true;
}

/** Whether directivity could explain the difference between the tones' timing and the level's. */
static bool agrees_with_level(const PassGeometry *from_tones, const PassGeometry *from_level) {
    return fabs(log(from_tones->crossing_s / from_level->crossing_s)) < log(MAX_CROSSING_RATIO) &&
           fabs(from_tones->heard_s - from_level->heard_s) <
               MAX_LAG_CROSSINGS * from_level->crossing_s;
}

static bool find_at_known_speed(Arena *arena, const FoundPass *pass, KnownGeometry known,
                                PassMotion *motion) {
    PassGeometry from_level = {known.mach, known.travel_s / known.mach};
    pass_match_level(pass, &from_level);
    TRY(search_tones(arena, pass, &from_level, known, motion));
    if (motion->has_steady_tones) {
        return true;
    }
    const PassMotion from_tones = *motion;
    motion->time_basis = BASIS_LEVEL;
    motion->distance_basis = isnan(known.travel_s) ? BASIS_LEVEL : BASIS_GIVEN;
    TRY(analyze_tones(arena, pass, &from_level, motion));
    if (agrees_with_level(&from_tones.geometry, &from_level) &&
        weigh_lines(&from_tones).sharpness >
            SHARPENING_FACTOR * weigh_lines(motion).sharpness + SHARPENING_STEP) {
        *motion = from_tones;
    }
    return true;
}

bool pass_motion_find(Arena *arena, const PassRecording *recording, const FoundPass *pass,
                      KnownGeometry known, double speed_of_sound_mps, PassMotion *motion) {
    Diagnostics *diagnostics = arena->diagnostics;
    PassGeometry from_level = {0, NAN};
    pass_match_level(pass, &from_level);
    motion->level_crossing_s = from_level.crossing_s;

    // A slow pass allows a longer window, which separates closer tones.
    const double window_s =
        from_level.crossing_s < 0.25 ? 0.17 : (from_level.crossing_s < 1.4 ? 0.34 : 0.68);
    const int window = window_samples(window_s, recording->sample_rate);
    TRY(spectrum_analyzer_open(arena, recording, window, &motion->analyzer) &&
        search_tones(arena, pass, &from_level,
                     (KnownGeometry){NAN, isnan(known.mach) ? known.travel_s : NAN}, motion));
    if (isnan(known.mach)) {
        return motion->has_steady_tones ||
               FAIL(diagnostics, ERROR_INPUT,
                    "%s: the source has no clear, steady tones whose Doppler shift tells its "
                    "speed; give the speed with --speed-kmh and, if you know it, the distance with "
                    "--distance",
                    recording->path);
    }
    if (motion->has_steady_tones &&
        fabs(log(motion->geometry.mach / known.mach)) > log(SPEED_TOLERANCE)) {
        diagnostics_warning(diagnostics,
                            "%s: the Doppler shift of the tones gives %.0f km/h; check "
                            "--speed-kmh, or leave it out",
                            recording->path, 3.6 * speed_of_sound_mps * motion->geometry.mach);
    }
    diagnostics_stage(diagnostics, diagnostics->stage + 1, diagnostics->stages);
    return find_at_known_speed(arena, pass, known, motion);
}
