/* The kernels of kernels_plain.c on vectors. The build sets LEVEL, and the instruction set. */
#include "synth/kernels.h"

#include "synth/lanes.h"

/** Sums the envelope's pieces over each bin. The vector in hand stays in a register. */
static void integrate(const NoiseShape *shape, int bins, float *power) {
    const float hz_per_bin = 1 / shape->bins_per_hz;
    const float *hz = shape->hz;
    const float *density = shape->density;
    Floats sum = {0};
    int bin = 0;
    for (int i = 1; i < shape->count && bin < bins; i++) {
        // Counted in bins from the lower edge of bin 0, so that widths within a bin are exact.
        const float from = hz[i - 1] * shape->bins_per_hz + 0.5F;
        const float to = hz[i] * shape->bins_per_hz + 0.5F;
        const float span = to - from > 1e-9F ? to - from : 1e-9F;
        const float first = density[i - 1] * hz_per_bin;
        const float half_slope = (density[i] * hz_per_bin - first) * 0.5F / span;
        while (bin < bins) {
            const Floats edge = lane_numbers() + (float)bin;
            const Floats low = lanes_min(lanes_max(edge, splat(from)), splat(to));
            const Floats high = lanes_min(lanes_max(edge + 1, splat(from)), splat(to));
            sum += (high - low) * (first + half_slope * ((low - from) + (high - from)));
            if (to <= (float)(bin + LANES)) {
                break;
            }
            store(power + bin, sum);
            sum = (Floats){0};
            bin += LANES;
        }
    }
    for (; bin < bins; bin += LANES) {
        store(power + bin, sum);
        sum = (Floats){0};
    }
}

static inline Floats share_above(Floats bin, float per_crossover) {
    const Floats u = lanes_min(lanes_max(bin * per_crossover - 0.5F, splat(0)), splat(1));
    return u * u * (3 - 2 * u);
}

static inline Floats air_gain(const AirLoss *air, Floats bin) {
    const Floats khz2 = bin * bin * air->per_bin2;
    const Floats oxygen = khz2 + air->relaxation[0];
    const Floats nitrogen = khz2 + air->relaxation[1];
    const Floats relaxing =
        (air->strength[0] * nitrogen + air->strength[1] * oxygen) / (oxygen * nitrogen);
    return lanes_halve(khz2 * (air->classical + relaxing));
}

static void shape_vector(const NoiseShape *given, int bins, float *amplitude) {
    const NoiseShape shape = *given; // a copy, which stores cannot change
    integrate(&shape, bins, amplitude);
    for (int at = 0; at < bins; at += LANES) {
        const Floats bin = lane_numbers() + (float)at;
        Floats share = splat(1);
        if (shape.per_lower_crossover > 0 && (float)at * shape.per_lower_crossover < 1.5F) {
            share = share_above(bin, shape.per_lower_crossover);
        }
        if (shape.per_upper_crossover > 0) {
            share -= share_above(bin, shape.per_upper_crossover);
        }
        const Floats root =
            shape.gain * lanes_sqrt(lanes_max(load(amplitude + at) * share, splat(0)));
        store(amplitude + at, shape.air.per_bin2 > 0 ? root * air_gain(&shape.air, bin) : root);
    }
}

static void absorb_vector(const AirLoss *given, int bins, float *re, float *im) {
    const AirLoss air = *given;
    for (int at = 0; at < bins && air.per_bin2 > 0; at += LANES) {
        const Floats gain = air_gain(&air, lane_numbers() + (float)at);
        store(re + at, load(re + at) * gain);
        store(im + at, load(im + at) * gain);
    }
}

static inline Floats uniform(Bits high_half) {
    return __builtin_convertvector((Ints)((high_half & 0xFFFF0000U) | 0x8000U), Floats);
}

static void draw_vector(uint64_t key, const float *amplitude, int bins, float *re, float *im) {
    Bits counter = (Bits) __builtin_convertvector(lane_numbers(), Ints) * HASH_STEP + (uint32_t)key;
    for (int bin = 0; bin < bins; bin += LANES, counter += LANES * HASH_STEP) {
        Bits x = (counter ^ counter >> 16U) * HASH_FIRST + (uint32_t)(key >> 32U);
        x = (x ^ x >> 15U) * HASH_SECOND;
        x ^= x >> 15U;
        const Floats scale = load(amplitude + bin) * 0x1p-31F;
        store(re + bin, scale * uniform(x));
        store(im + bin, scale * uniform(x << 16U));
    }
}

enum { CHANNEL_BLOCK = 8 };

/** `width` is a constant wherever this is inlined, so the sums stay in registers. */
__attribute__((always_inline)) static inline void mix_channels(const RowSet from,
                                                               const float *gains, int bins,
                                                               const RowSet to, int first,
                                                               int width) {
    bool silent = true;
    for (int row = 0; row < from.count && silent; row++) {
        for (int c = 0; c < width; c++) {
            silent &= gains[row * to.count + first + c] == 0;
        }
    }
    float *sums = to.values + (size_t)first * to.stride;
    for (size_t bin = 0; bin < (size_t)bins && !silent; bin += LANES) {
        Floats sum[CHANNEL_BLOCK];
        for (size_t c = 0; c < (size_t)width; c++) {
            sum[c] = load(sums + c * to.stride + bin);
        }
        for (int row = 0; row < from.count; row++) {
            const Floats x = load(from.values + (size_t)row * from.stride + bin);
            for (int c = 0; c < width; c++) {
                sum[c] += gains[row * to.count + first + c] * x;
            }
        }
        for (size_t c = 0; c < (size_t)width; c++) {
            store(sums + c * to.stride + bin, sum[c]);
        }
    }
}

static void mix_vector(const RowSet *from, const float *gains, int bins, const RowSet *to) {
    int first = 0;
    for (; first + CHANNEL_BLOCK <= to->count; first += CHANNEL_BLOCK) {
        mix_channels(*from, gains, bins, *to, first, CHANNEL_BLOCK);
    }
    for (; first + 2 <= to->count; first += 2) {
        mix_channels(*from, gains, bins, *to, first, 2);
    }
    if (first < to->count) {
        mix_channels(*from, gains, bins, *to, first, 1);
    }
}

static void blend_vector(const float *const rows[3], const float weight[3], size_t offset, int bins,
                         float *sum) {
    const float *a = rows[0] + offset;
    const float *b = rows[1] + offset;
    const float *c = rows[2] + offset;
    const Floats shares[3] = {splat(weight[0]), splat(weight[1]), splat(weight[2])};
    for (int bin = 0; bin < bins; bin += LANES) {
        store(sum + bin,
              shares[0] * load(a + bin) + shares[1] * load(b + bin) + shares[2] * load(c + bin));
    }
}

static inline void add_to(float *sum, Floats x) {
    store(sum, load(sum) + x);
}

/** The phasors at `bin`, from those before. They turn by multiplication, and are set anew at times.
 */
static inline Phasors ramp_on(Phasors before, Phasors step, float turn, int bin) {
    return bin % (16 * LANES) ? phasors_times(before, step)
                              : phasors_of((lane_numbers() + (float)bin) * turn);
}

static inline void add_heard(Phasors x, const float *ear_re, const float *ear_im, int bin,
                             float *const sums[2]) {
    const Floats re = load(ear_re + bin);
    const Phasors heard = ear_im ? phasors_times(x, (Phasors){re, load(ear_im + bin)})
                                 : (Phasors){x.re * re, x.im * re};
    add_to(sums[0] + bin, heard.re);
    add_to(sums[1] + bin, heard.im);
}

static void to_ears_vector(const EarFilter *given, const float *re, const float *im, int bins,
                           const RowSet *to_re, const RowSet *to_im) {
    const EarFilter ears = *given;
    float *sums[4] = {to_re->values, to_im->values, to_re->values + to_re->stride,
                      to_im->values + to_im->stride};
    const Phasors step = phasors_of(splat(ears.turn * LANES));
    Phasors turn = step;
    for (int bin = 0; bin < bins; bin += LANES) {
        turn = ramp_on(turn, step, ears.turn, bin);
        const Floats re_cos = load(re + bin) * turn.re;
        const Floats im_cos = load(im + bin) * turn.re;
        const Floats re_sin = load(re + bin) * turn.im;
        const Floats im_sin = load(im + bin) * turn.im;
        const Phasors early = {re_cos - im_sin, im_cos + re_sin};
        const Phasors late = {re_cos + im_sin, im_cos - re_sin};
        add_heard(early, ears.left, ears.left_im, bin, sums);
        add_heard(late, ears.right, ears.right_im, bin, sums + 2);
    }
}

static void stamp_vector(const Stamp *given, const RowSet *rows) {
    static const float ODD[] = {0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1};
    const Stamp stamp = *given;
    const RowSet to = *rows;
    const Floats odd = load(ODD);
    for (size_t i = 0; i < MOTIF_FLOATS; i += LANES) {
        const Floats below = load(stamp.motif + i);
        const Floats motif = below + stamp.between * (load(stamp.motif + MOTIF_FLOATS + i) - below);
        const Floats straight = motif * ((1 - odd) * stamp.re + odd * stamp.im);
        const Floats turned = motif * (odd * stamp.re - (1 - odd) * stamp.im);
        for (size_t c = 0; c < (size_t)to.count; c++) {
            const Floats x = stamp.gains_re[c] * straight;
            add_to(to.values + c * to.stride + i,
                   stamp.gains_im ? x + stamp.gains_im[c] * turned : x);
        }
    }
}

static void filter_vector(const Response *given, int bins, float *re, float *im) {
    const Response response = *given;
    const Phasors step = phasors_of(splat(response.turn * LANES));
    Phasors turn = step;
    for (int bin = 0; bin < bins; bin += LANES) {
        turn = ramp_on(turn, step, response.turn, bin);
        const Phasors gain =
            phasors_times(turn, (Phasors){load(response.re + bin), load(response.im + bin)});
        const Phasors x = phasors_times(gain, (Phasors){load(re + bin), load(im + bin)});
        store(re + bin, x.re);
        store(im + bin, x.im);
    }
}

static void resample_vector(const SincRead *given, int count, float *sum) {
    const SincRead read = *given;
    const double *c = read.place;
    for (int first = 0; first < count; first += LANES) {
        int steps[LANES];
        float between[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            const double i = first + lane;
            const double place = (c[0] + i * (c[1] + i * (c[2] + i * c[3]))) * SINC_STEPS;
            steps[lane] = (int)place;
            between[lane] = (float)(place - steps[lane]);
        }
        Floats products[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            const float *weights = read.table + (unsigned)steps[lane] % SINC_STEPS * SINC_TAPS;
            const float *samples = read.samples + (unsigned)steps[lane] / SINC_STEPS - SINC_BEFORE;
            products[lane] = (Floats){0};
            for (int tap = 0; tap < SINC_TAPS; tap += LANES) {
                const Floats below = load(weights + tap);
                products[lane] +=
                    load(samples + tap) *
                    (below + between[lane] * (load(weights + SINC_TAPS + tap) - below));
            }
        }
        add_to(sum + first, lanes_sum_each(products) *
                                (read.gain + (lane_numbers() + (float)first) * read.gain_step));
    }
}

static void convolve_vector(const float *samples, const float *taps, int tap_count, int count,
                            float *sum) {
    enum { AT_ONCE = 4 };
    for (int first = 0; first < count; first += AT_ONCE * LANES) {
        Floats sums[AT_ONCE] = {{0}};
        for (int k = 0; k < tap_count; k++) {
            for (int i = 0; i < AT_ONCE; i++) {
                sums[i] += taps[k] * load(samples + first + i * LANES + k);
            }
        }
        for (int i = 0; i < AT_ONCE; i++) {
            add_to(sum + first + i * LANES, sums[i]);
        }
    }
}

#define JOIN(a, b) a##b
#define QUOTE(word) #word
#define DEFINE_KERNELS(level)                                                                      \
    const Kernels JOIN(KERNELS_, level) = {QUOTE(level),    shape_vector,   draw_vector,           \
                                           absorb_vector,   mix_vector,     blend_vector,          \
                                           to_ears_vector,  stamp_vector,   filter_vector,         \
                                           resample_vector, convolve_vector}

DEFINE_KERNELS(LEVEL);
