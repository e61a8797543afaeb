#include "meter/level_meter.h"

#include "base/numbers.h"

#include <complex.h>

enum { BLOCK_FRAMES = 512 };

static const double POLES_HZ[] = {20.598997, 20.598997, 107.65265, 737.86223};
#define TREBLE_POLE_HZ 12194.217

static double wanted_power(Weight weight, double hz) {
    double power = square(1 / (1 + square(hz / TREBLE_POLE_HZ)));
    for (int i = 0; i < (weight == WEIGHT_A ? 4 : 2); i++) {
        power /= 1 + square(POLES_HZ[i] / hz);
    }
    return power * gain_from_db(2 * (weight == WEIGHT_A ? 1.9997 : 0.0619));
}

static double power_at(const Biquad *sections, double cycles) {
    const double complex z = cexp(-2 * I * PI * cycles);
    double complex gain = 1;
    for (const Biquad *q = sections; q < sections + WEIGHT_SECTIONS; q++) {
        gain *= (q->b0 + z * (q->b1 + z * q->b2)) / (1 + z * (q->a1 + z * q->a2));
    }
    return square(cabs(gain));
}

static Biquad with_poles(double first_hz, double second_hz, double rate, bool high_pass) {
    const double p = exp(-2 * PI * first_hz / rate);
    const double q = exp(-2 * PI * second_hz / rate);
    return (Biquad){1, high_pass ? -2 : 0, high_pass ? 1 : 0, -p - q, p * q};
}

/**
 * The bilinear transform would lose 6 dB at 16 kHz. So the poles keep their places, and the last
 * two zeros are set to give the true magnitude at three frequencies.
 */
static void design(Weight weight, double rate, Biquad *sections) {
    sections[0] = with_poles(POLES_HZ[0], POLES_HZ[1], rate, true);
    sections[1] =
        weight == WEIGHT_A ? with_poles(POLES_HZ[2], POLES_HZ[3], rate, true) : (Biquad){.b0 = 1};
    sections[2] = with_poles(TREBLE_POLE_HZ, TREBLE_POLE_HZ, rate, false);
    const double cycles[] = {10 / rate, 0.2, 0.4};
    double x[3];
    double y[3];
    for (int i = 0; i < 3; i++) {
        x[i] = square(sin(PI * cycles[i]));
        y[i] = wanted_power(weight, cycles[i] * rate) / power_at(sections, cycles[i]);
    }
    // The zeros' power is a parabola in x, which gives it at 0 Hz and at Nyquist.
    const double slope = (y[1] - y[0]) / (x[1] - x[0]);
    const double bend = ((y[2] - y[1]) / (x[2] - x[1]) - slope) / (x[2] - x[0]);
    const double low = sqrt(y[0] - x[0] * (slope - bend * x[1]));
    const double high = sqrt(y[0] + (1 - x[0]) * (slope + bend * (1 - x[1])));
    const double sum = (low + high) / 2;
    sections[2].b0 = (sum + sqrt(square(sum) - bend / 4)) / 2;
    sections[2].b1 = (low - high) / 2;
    sections[2].b2 = sum - sections[2].b0;
}

bool level_meter_open(Arena *arena, const AudioFormat *format, int channel, Weight weight,
                      LevelMeter *meter) {
    const bool sums = channel == WHOLE_FILE && !audio_format_is(format, "ambisonics") &&
                      !audio_format_is(format, "microphones");
    *meter = (LevelMeter){*format, channel == WHOLE_FILE ? 0 : channel, sums ? format->channels : 1,
                          sums && audio_format_is(format, "binaural") ? 0.5 : 1,
                          .sections = {{.b0 = 1}, {.b0 = 1}, {.b0 = 1}}};
    if (weight != WEIGHT_Z) {
        design(weight, format->sample_rate, meter->sections);
    }
    TRY_ALLOC(arena, meter->states, meter->count);
    return true;
}

static void add_powers(LevelMeter *meter, int index, const float *samples, int frames,
                       double *restrict powers) {
    const Biquad q[] = {meter->sections[0], meter->sections[1], meter->sections[2]};
    const size_t stride = (size_t)meter->format.channels;
    double state[2 * WEIGHT_SECTIONS];
    memcpy(state, meter->states[index], sizeof state);
    for (size_t i = 0; i < (size_t)frames; i++) {
        const double low_cut = biquad_step(&q[0], state, samples[i * stride]);
        powers[i] += square(biquad_step(&q[2], state + 4, biquad_step(&q[1], state + 2, low_cut)));
    }
    memcpy(meter->states[index], state, sizeof state);
    flush_tiny(meter->states[index], 2 * WEIGHT_SECTIONS);
}

static void detect(LevelMeter *meter, const double *powers, int frames) {
    const double rate = meter->format.sample_rate;
    const double keep[] = {exp(-1 / (0.125 * rate)), exp(-1 / rate)};
    LevelMeter m = *meter;
    for (int i = 0; i < frames; i++) {
        const double power = m.share * powers[i];
        m.energy += power;
        for (int speed = 0; speed < SPEEDS_OF_METER; speed++) {
            m.now[speed] = keep[speed] * m.now[speed] + (1 - keep[speed]) * power;
            m.highest[speed] = greater(m.highest[speed], m.now[speed]);
        }
    }
    *meter = m;
    meter->frames += frames;
    flush_tiny(meter->now, SPEEDS_OF_METER);
}

void level_meter_add(LevelMeter *meter, const float *interleaved, int frames) {
    for (int done = 0; done < frames; done += BLOCK_FRAMES) {
        const int count = (int)lesser_count(frames - done, BLOCK_FRAMES);
        const float *block = interleaved + (size_t)done * (size_t)meter->format.channels;
        double powers[BLOCK_FRAMES] = {0};
        for (int i = 0; i < meter->count; i++) {
            add_powers(meter, i, block + meter->first + i, count, powers);
        }
        detect(meter, powers, count);
    }
}
