#include "fit/lines.h"

#include "math/statistics.h"

#include <stdlib.h>

/**
 * At this spacing, MAX_SECTOR_FRAMES frames cover any sector but the far ends of a long recording.
 */
#define FRAME_SPACING 0.03
enum { MAX_SECTOR_FRAMES = 256 };

/** A tone that turbulence has broadened reaches this fraction of its frequency to either side. */
#define LINE_REACH 0.0015
#define MAX_LINE_REACH 0.008

/** A line's mean excess over the noise floor must reach both this value and this many sigmas. */
#define MIN_EXCESS 1.3
#define MIN_SIGMAS 5.2

/** The ratio of a bin to the floor is limited, so that a single frame cannot make a line. */
#define MAX_RATIO 10.0

/** Detail this far below a frame's strongest bin, as a power ratio, may be numerical noise. */
#define DYNAMIC_RANGE 1e-7

/** The sectors in which the source is far ahead or far behind, and those in which it is near. */
static const Sector FAR[] = {{0.95, 1}, {-1, -0.95}};
static const Sector NEAR[] = {{0.6, 0.93}, {-0.6, 0.6}, {-0.93, -0.6}};

/** A tone is present if its power is this many times the noise. */
#define PRESENT_RATIO 2.5

enum { GAP_BINS = 6 };

/** The standard deviation of what the tracking leaves of the wander, as a fraction. */
#define EXPECTED_OFFSET 0.004

/** Lines are sought over the whole pass and over parts of it. */
static const Sector SECTORS[] = {{-0.995, 0.995}, {0.6, 0.995}, {-0.7, 0.7}, {-0.995, -0.6}};

static float *frame_bins(const EmittedSpectra *spectra, float *rows, int frame) {
    return rows + (size_t)frame * (size_t)spectra->analyzer->bins;
}

bool emitted_spectra_compute(Arena *arena, const SpectrumAnalyzer *analyzer,
                             const PassGeometry *pass, const Wander *wander, TimeSpan span,
                             EmittedSpectra *spectra) {
    spectra->analyzer = analyzer;
    TRY(frame_times_make(arena, analyzer, pass, span, FRAME_SPACING, &spectra->frames));
    const size_t count = (size_t)spectra->frames.count + 1;
    TRY_ALLOC(arena, spectra->cosines, count);
    TRY_ALLOC(arena, spectra->shifts, count);
    TRY_ALLOC(arena, spectra->power_pa2, count * (size_t)analyzer->bins);
    TRY_ALLOC(arena, spectra->floor_pa2, count * (size_t)analyzer->bins);
    for (int frame = 0; frame < spectra->frames.count; frame++) {
        const double time_s = spectra->frames.times_s[frame];
        const double pitch = wander_pitch_at(wander, time_s);
        float *power_pa2 = frame_bins(spectra, spectra->power_pa2, frame);
        spectra->cosines[frame] = pass_cosine(pass, time_s);
        spectra->shifts[frame] = pitch * pass_doppler(pass, time_s);
        spectrum_emitted(analyzer, pass, time_s, pitch, power_pa2);
        spectrum_noise_floor(power_pa2, analyzer->bins,
                             frame_bins(spectra, spectra->floor_pa2, frame));
    }
    return true;
}

static bool is_in_sector(const EmittedSpectra *spectra, int frame, Sector sector) {
    return spectra->cosines[frame] >= sector.low && spectra->cosines[frame] <= sector.high;
}

/** Sums over the frames of one sector, for each bin. */
typedef struct {
    double limited, unlimited; /**< of the ratios of power to floor */
    double frames;
} BinSums;

typedef struct {
    const EmittedSpectra *spectra;
    int bins; /**< in which lines are sought */
    BinSums *sums;
    double *excess;   /**< [bins]: the mean ratio less 1, where it is significant in some sector */
    double *strength; /**< [bins]: the greatest unlimited mean ratio of any sector, less 1 */
} LineSearch;

static void add_frame(const LineSearch *search, int frame) {
    const EmittedSpectra *spectra = search->spectra;
    const float *power_pa2 = frame_bins(spectra, spectra->power_pa2, frame);
    const float *floor_pa2 = frame_bins(spectra, spectra->floor_pa2, frame);
    double least_pa2 = 0;
    for (int bin = 0; bin < search->bins; bin++) {
        least_pa2 = greater(least_pa2, DYNAMIC_RANGE * power_pa2[bin]);
    }
    for (int bin = 1; bin < search->bins; bin++) {
        const double ratio = power_pa2[bin] / (floor_pa2[bin] + least_pa2);
        search->sums[bin].limited += lesser(ratio, MAX_RATIO);
        search->sums[bin].unlimited += ratio;
        search->sums[bin].frames++;
    }
}

/**
 * The excess that noise reaches with the probability of MIN_SIGMAS. A mean of few powers has a long
 * upper tail, but its cube root is nearly normal (the Wilson-Hilferty approximation).
 */
static double chance_excess(double independent) {
    return pow(1 + MIN_SIGMAS / (3 * sqrt(independent)), 3) - 1;
}

static void search_sector(const LineSearch *search, Sector sector) {
    for (int bin = 0; bin < search->bins; bin++) {
        search->sums[bin] = (BinSums){0};
    }
    for (int frame = 0; frame < search->spectra->frames.count; frame++) {
        if (is_in_sector(search->spectra, frame, sector)) {
            add_frame(search, frame);
        }
    }
    for (int bin = 0; bin + LINE_REACH * bin + 1 < search->bins; bin++) {
        const int reach = (int)(LINE_REACH * bin);
        BinSums near = {0, 0, 1e-9};
        for (const BinSums *s = search->sums + bin - reach; s <= search->sums + bin + reach; s++) {
            near = (BinSums){near.limited + s->limited, near.unlimited + s->unlimited,
                             near.frames + s->frames};
        }
        // Neighbouring bins of a Hann window are correlated, and count as half.
        const double independent = near.frames * (reach + 1) / (2 * reach + 1);
        const double excess = near.limited / near.frames - 1;
        if (excess > greater(MIN_EXCESS, chance_excess(independent))) {
            search->excess[bin] = greater(search->excess[bin], excess);
        }
        search->strength[bin] = greater(search->strength[bin], near.unlimited / near.frames - 1);
    }
}

/** Whether the bin is the strongest nearby, and not in the skirt of a far stronger line. */
static bool is_line(const LineSearch *search, int bin) {
    const double *strength = search->strength;
    const int near = (int)greater(2, 2 * LINE_REACH * bin);
    const int far = (int)greater(6, 0.02 * bin);
    TRY(search->excess[bin] > 0 && bin + far < search->bins && bin >= far);
    for (int i = -far; i <= far; i++) {
        TRY(strength[bin + i] <= strength[bin] * (abs(i) <= near ? 1 : 50));
    }
    return true;
}

/** Follows the flank of a peak down to the floor or to a valley. */
static int line_edge(const LineSearch *search, int peak, int direction) {
    const double *strength = search->strength;
    const int reach = (int)greater(3, MAX_LINE_REACH * peak);
    int bin = peak + direction;
    while (abs(bin - peak) < reach && strength[bin + direction] < strength[bin] &&
           strength[bin + direction] > greater(0.4, 0.003 * strength[peak])) {
        bin += direction;
    }
    return bin;
}

static Line line_at(const LineSearch *search, int peak) {
    Line line = {0, line_edge(search, peak, -1), line_edge(search, peak, 1),
                 search->strength[peak]};
    double weights = 0;
    for (int bin = line.first_bin; bin <= line.last_bin; bin++) {
        line.hz += search->strength[bin] * bin * search->spectra->analyzer->bin_hz;
        weights += search->strength[bin];
    }
    line.hz /= weights;
    return line;
}

/** Medians over a sector, of the strongest bins of a tone. */
typedef struct {
    double ratio; /**< of their power to the noise in them */
    double excess_pa2;
    double shift; /**< of the frames */
} ToneMedians;

/** `hz` is the emitted frequency, unless `is_received` is set. */
static ToneMedians tone_in_sector(const EmittedSpectra *spectra, double hz, bool is_received,
                                  Sector sector) {
    double values[3][MAX_SECTOR_FRAMES];
    int count = 0;
    for (int frame = 0; frame < spectra->frames.count && count < MAX_SECTOR_FRAMES; frame++) {
        const double centre =
            hz / spectra->analyzer->bin_hz / (is_received ? spectra->shifts[frame] : 1);
        const double reach = greater(1, LINE_REACH * centre);
        if (is_in_sector(spectra, frame, sector) && centre + reach < spectra->analyzer->bins) {
            const LinePower power = line_power(
                spectra, frame, &(Line){hz, (int)ceil(centre - reach), (int)(centre + reach)});
            values[0][count] = power.total_pa2 / power.noise_pa2;
            values[1][count] = power.total_pa2 - power.noise_pa2;
            values[2][count++] = spectra->shifts[frame];
        }
    }
    return (ToneMedians){quantile(values[0], count, 0.5), quantile(values[1], count, 0.5),
                         quantile(values[2], count, 0.5)};
}

/**
 * A tone of the background is received at one frequency on both sides, and is no louder between.
 */
static bool is_background(const EmittedSpectra *spectra, double hz) {
    double near_pa2 = 0;
    for (size_t i = 0; i < COUNT_OF(NEAR); i++) {
        const ToneMedians near = tone_in_sector(spectra, hz, false, NEAR[i]);
        near_pa2 = greater(near_pa2, near.ratio > PRESENT_RATIO ? near.excess_pa2 : 0);
    }
    bool is_steady = false;
    for (int side = 0; side < 2; side++) {
        const ToneMedians far = tone_in_sector(spectra, hz, false, FAR[side]);
        is_steady |=
            far.ratio > PRESENT_RATIO && near_pa2 < 2 * far.excess_pa2 &&
            tone_in_sector(spectra, hz * far.shift, true, FAR[!side]).ratio > PRESENT_RATIO;
    }
    return is_steady;
}

/** Appends a line. If the list is full, the least salient line makes room. */
static void append_line(Lines *lines, Line line) {
    if (lines->count > 0) {
        line.first_bin =
            (int)greater_count(line.first_bin, lines->items[lines->count - 1].last_bin + 1);
    }
    if (lines->count == MAX_LINES) {
        int weakest = 0;
        for (int i = 0; i < MAX_LINES; i++) {
            weakest = lines->items[i].salience < lines->items[weakest].salience ? i : weakest;
        }
        if (line.salience < lines->items[weakest].salience) {
            return;
        }
        for (lines->count--; weakest < lines->count; weakest++) {
            lines->items[weakest] = lines->items[weakest + 1];
        }
    }
    lines->items[lines->count++] = line;
}

bool lines_find(Arena *arena, const EmittedSpectra *spectra, Lines *lines) {
    const SpectrumAnalyzer *analyzer = spectra->analyzer;
    LineSearch search = {
        spectra, (int)(highest_tone_hz(analyzer->recording->sample_rate) / analyzer->bin_hz)};
    TRY_ALLOC(arena, search.sums, search.bins);
    TRY_ALLOC(arena, search.excess, search.bins);
    TRY_ALLOC(arena, search.strength, search.bins);
    for (size_t i = 0; i < COUNT_OF(SECTORS); i++) {
        search_sector(&search, SECTORS[i]);
    }
    lines->count = 0;
    for (int bin = (int)(LOWEST_TONE_HZ / analyzer->bin_hz); bin < search.bins; bin++) {
        if (is_line(&search, bin) && !is_background(spectra, bin * analyzer->bin_hz)) {
            append_line(lines, line_at(&search, bin));
        }
    }
    return true;
}

LinePower line_power(const EmittedSpectra *spectra, int frame, const Line *line) {
    LinePower power = {0, 0};
    for (int bin = line->first_bin; bin <= line->last_bin; bin++) {
        power.total_pa2 += frame_bins(spectra, spectra->power_pa2, frame)[bin];
        power.noise_pa2 += frame_bins(spectra, spectra->floor_pa2, frame)[bin];
    }
    return power;
}

double line_median_ratio(const EmittedSpectra *spectra, const Line *line, Sector sector) {
    return tone_in_sector(spectra, line->hz, false, sector).ratio;
}

/** The variance of a line's centroid is about half a square bin over its ratio to the noise. */
double lines_pitch_offset(const Lines *lines, const EmittedSpectra *spectra, int frame) {
    const float *power_pa2 = frame_bins(spectra, spectra->power_pa2, frame);
    double sum = 0;
    double weights = 1 / square(EXPECTED_OFFSET);
    for (const Line *line = lines->items; line < lines->items + lines->count; line++) {
        const LinePower power = line_power(spectra, frame, line);
        const double centre = line->hz / spectra->analyzer->bin_hz;
        const double ratio = power.total_pa2 / power.noise_pa2;
        const double weight = ratio > PRESENT_RATIO ? 2 * lesser(ratio, 100) * square(centre) : 0;
        for (int bin = line->first_bin; bin <= line->last_bin && weight > 0; bin++) {
            sum += weight * power_pa2[bin] / power.total_pa2 * (bin / centre - 1);
        }
        weights += weight;
    }
    return sum / weights;
}

/** Sums up to GAP_BINS bins on one side of a line that belong to no line, and counts them. */
static double sum_gap(const Lines *lines, int index, int direction, const float *power_pa2,
                      int *count) {
    const Line *line = &lines->items[index];
    const int next = index + direction;
    const int first = direction > 0 ? line->last_bin + 1 : line->first_bin - 1;
    double sum_pa2 = 0;
    for (int bin = first; abs(bin - first) < GAP_BINS && bin >= 2; bin += direction, ++*count) {
        if (next >= 0 && next < lines->count && bin >= lines->items[next].first_bin &&
            bin <= lines->items[next].last_bin) {
            break;
        }
        sum_pa2 += power_pa2[bin];
    }
    return sum_pa2;
}

void lines_refine_floor(const Lines *lines, EmittedSpectra *spectra) {
    for (int frame = 0; frame < spectra->frames.count; frame++) {
        const float *power_pa2 = frame_bins(spectra, spectra->power_pa2, frame);
        float *floor_pa2 = frame_bins(spectra, spectra->floor_pa2, frame);
        for (int i = 0; i < lines->count; i++) {
            int count = 0;
            const double below_pa2 = sum_gap(lines, i, -1, power_pa2, &count);
            const double sum_pa2 = below_pa2 + sum_gap(lines, i, 1, power_pa2, &count);
            for (int bin = lines->items[i].first_bin; bin <= lines->items[i].last_bin && count > 0;
                 bin++) {
                floor_pa2[bin] = (float)lesser(floor_pa2[bin], sum_pa2 / count + 1e-30);
            }
        }
    }
}

void lines_remove(const Lines *lines, EmittedSpectra *spectra) {
    for (int frame = 0; frame < spectra->frames.count; frame++) {
        for (const Line *line = lines->items; line < lines->items + lines->count; line++) {
            for (int bin = line->first_bin; bin <= line->last_bin; bin++) {
                frame_bins(spectra, spectra->power_pa2, frame)[bin] =
                    frame_bins(spectra, spectra->floor_pa2, frame)[bin];
            }
        }
    }
}
