#include "sound/ping.h"

#include "base/nyquist.h"

/** A sine that set in at once would have a corner, whose spectrum would fold back. */
#define ONSET_S 0.00015

enum { CLICK_PINGS = 5 };

typedef struct {
    int count;
    double jitter_octaves;
    Ping pings[MAX_PINGS];
} Pings;

Ping bubble_ping(double radius_mm, double rise) {
    const double hz = 3260 / radius_mm;
    const double decay = 0.043 * hz + 0.0014 * hz * sqrt(hz);
    return (Ping){hz, decay, 1, rise * decay};
}

static double phase_at(const Ping *ping, double time_s) {
    return 2 * PI * ping->hz * time_s * (1 + ping->rise * time_s / 2);
}

static double fade_at(const Ping *ping, double time_s, double step_s) {
    return nyquist_fade((ping->hz * (1 + ping->rise * time_s) + ping->decay / 2) * step_s, 1);
}

/** Within a block the phase is a parabola, so two complex products give each next sample. */
void ping_add(const Ping *ping, const Reading *reading, float *samples) {
    const double first_s = reading->c[0];
    const double last_s = reading_time_s(reading, READING_SAMPLES);
    const double step_s = (last_s - first_s) / READING_SAMPLES;
    if (last_s <= 0 || first_s > ping_length_s(ping)) {
        return;
    }
    const double first = phase_at(ping, first_s);
    const double middle = phase_at(ping, reading_time_s(reading, READING_SAMPLES / 2.0)) - first;
    const double last = phase_at(ping, last_s) - first;
    const double bend = 2 * (last - 2 * middle) / square(READING_SAMPLES);
    const double turn = (4 * middle - last) / READING_SAMPLES + bend;
    const int skipped = (int)greater(ceil(-first_s / step_s), 0);
    const double size = ping->amplitude_pa * exp(-ping->decay * (first_s + skipped * step_s));
    const double phase = first + skipped * (turn + bend * (skipped - 1));
    const double keep = exp(-ping->decay * step_s);
    const double fades[] = {fade_at(ping, greater(first_s, 0), step_s),
                            fade_at(ping, last_s, step_s)};
    double z[] = {size * cos(phase), size * sin(phase)};
    double w[] = {keep * cos(turn + 2 * bend * skipped), keep * sin(turn + 2 * bend * skipped)};
    const double u[] = {cos(2 * bend), sin(2 * bend)};
    for (int i = skipped; i < READING_SAMPLES; i++) {
        const double onset =
            first_s < ONSET_S ? smooth_step((first_s + i * step_s) * (1 / ONSET_S)) : 1;
        samples[i] += (float)(z[1] * onset * lerp(fades[0], fades[1], i * (1.0 / READING_SAMPLES)));
        const double z_re = z[0] * w[0] - z[1] * w[1];
        const double w_re = w[0] * u[0] - w[1] * u[1];
        z[1] = z[0] * w[1] + z[1] * w[0];
        w[1] = w[0] * u[1] + w[1] * u[0];
        z[0] = z_re;
        w[0] = w_re;
    }
}

double ping_power(const Ping *ping, double time_s, const Weighing *weighing) {
    return square(ping->amplitude_pa * exp(-ping->decay * time_s) * smooth_step(time_s / ONSET_S)) /
           2 * weighing_gain(weighing, ping->hz * (1 + ping->rise * time_s));
}

static void pings_wave(const void *data, const Moment *moment, const Reading *reading,
                       float *samples) {
    const Pings *pings = data;
    const RandomKey bits = pings->jitter_octaves > 0 ? random_branch(moment->random, 0) : 0;
    for (unsigned i = 0; i < (unsigned)pings->count; i++) {
        Ping ping = pings->pings[i];
        if (pings->jitter_octaves > 0) {
            const unsigned lot = (uint8_t)(bits >> (8 * i));
            ping.hz *= exp2(pings->jitter_octaves * (lot / 127.5 - 1));
            ping.amplitude_pa *= lot % 2 ? 1 : -1; // so that pings add by their powers
        }
        ping_add(&ping, reading, samples);
    }
}

static double pings_power(const Sound *sound, double time_s, const Weighing *weighing) {
    const Pings *pings = sound->data;
    double power = 0;
    for (int i = 0; i < pings->count; i++) {
        power += ping_power(&pings->pings[i], time_s, weighing);
    }
    return power;
}

bool pings_make(Arena *arena, const Ping *given, int count, double jitter_octaves,
                const Sound **made) {
    Pings *pings = NULL;
    Sound *sound = NULL;
    TRY_ALLOC(arena, pings, 1);
    TRY(sound_new(arena, &sound));
    *pings = (Pings){.count = count, .jitter_octaves = jitter_octaves};
    sound->begin_s = sound->end_s = 0;
    for (int i = 0; i < count; i++) {
        pings->pings[i] = given[i];
        sound->end_s = greater(sound->end_s, ping_length_s(&given[i]));
    }
    sound->data = pings;
    sound->is_event = true;
    sound->wave_at = pings_wave;
    sound->power_at = pings_power;
    *made = sound;
    return true;
}

bool click_make(Arena *arena, double low_hz, double high_hz, double ring_s, const Sound **sound) {
    const double step_octaves = log2(high_hz / low_hz) / CLICK_PINGS;
    Ping pings[CLICK_PINGS];
    for (int i = 0; i < CLICK_PINGS; i++) {
        const double hz = low_hz * exp2((i + 0.5) * step_octaves);
        const double decay = 1 / (ring_s + 1 / hz);
        pings[i] = (Ping){hz, decay, sqrt(decay), 0};
    }
    return pings_make(arena, pings, CLICK_PINGS, step_octaves / 2, sound);
}
