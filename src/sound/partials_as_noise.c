#include "sound/partials_as_noise.h"

#define LOWEST_HZ 10.0
enum { KNOTS_PER_OCTAVE = 6, KNOTS = 14 * KNOTS_PER_OCTAVE };

typedef struct {
    const Sound *tonal;
    int count;
    float hz[KNOTS];
} Knots;

static double knot_position(double hz) {
    return KNOTS_PER_OCTAVE * log2f((float)(hz / LOWEST_HZ) + 1e-9F);
}

/** Each partial's power is shared between the two nearest knots. The outermost knots get none. */
static double density_of_partials(const void *data, const Instant *instant, float *density) {
    const Knots *knots = data;
    const Sound *tonal = knots->tonal;
    Partial partials[MAX_PARTIALS_AS_NOISE];
    Instant unpitched = *instant;
    unpitched.pitch = 1;
    tonal->partials.at(tonal->data, &unpitched, partials);
    for (int i = 0; i < knots->count; i++) {
        density[i] = 0;
    }
    for (const Partial *p = partials; p < partials + tonal->partials.count; p++) {
        const double position = clamp(knot_position(p->hz), 1, knots->count - 2.001);
        for (int i = (int)position; i <= (int)position + 1; i++) {
            density[i] += (float)(square(p->amplitude_pa) * (1 - fabs(position - i)) /
                                  (knots->hz[i + 1] - knots->hz[i - 1]));
        }
    }
    return 1;
}

bool partials_as_noise(Arena *arena, const Sound *tonal, int sample_rate, Sound *noise) {
    Knots *knots = NULL;
    TRY_ALLOC(arena, knots, 1);
    Partial partials[MAX_PARTIALS_AS_NOISE];
    tonal->partials.at(tonal->data, &(Instant){.pitch = 1}, partials);
    double highest_hz = 0;
    for (int i = 0; i < tonal->partials.count; i++) {
        highest_hz = greater(highest_hz, partials[i].hz);
    }
    *knots =
        (Knots){tonal, (int)clamp(knot_position(highest_hz) + 4, 4, KNOTS), {(float)LOWEST_HZ}};
    for (int i = 1; i < knots->count; i++) {
        knots->hz[i] = knots->hz[i - 1] * (float)exp2(1.0 / KNOTS_PER_OCTAVE);
    }
    *noise = sound_silence();
    noise->data = knots;
    noise->noise =
        (NoisePrimitive){{knots->count, knots->hz, NULL},
                         layering_choose(&(NoiseResolution){1024.0 / 48000, 4096.0 / 48000, 12},
                                         sample_rate, INFINITY),
                         density_of_partials,
                         INFINITY};
    return true;
}
