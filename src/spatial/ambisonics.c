/* Real spherical harmonics without the Condon-Shortley phase, as ambiX has them. */
#include "spatial/panner.h"

/** The harmonic of degree l and index m is `first` for l = m, then rise·z·below - fall·lower. */
typedef struct {
    int order;
    double first[MAX_ORDER + 1];
    double rise[MAX_ORDER + 1][MAX_ORDER + 1];
    double fall[MAX_ORDER + 1][MAX_ORDER + 1];
    double scale[MAX_ORDER + 1];
} Harmonics;

static void harmonics_gains(const void *data, Vec3 toward, float *gains) {
    const Harmonics *h = data;
    double cosine = 1; // with `sine`, (x + iy) to the power of m
    double sine = 0;
    for (int m = 0; m <= h->order; m++) {
        double lower = 0;
        double value = h->first[m];
        for (int l = m; l <= h->order; l++) {
            gains[l * l + l - m] = (float)(h->scale[l] * value * sine);
            gains[l * l + l + m] = (float)(h->scale[l] * value * cosine);
            const double next = h->rise[m][l] * toward.z * value - h->fall[m][l] * lower;
            lower = value;
            value = next;
        }
        const double turned = cosine * toward.x - sine * toward.y;
        sine = sine * toward.x + cosine * toward.y;
        cosine = turned;
    }
}

bool ambisonics_panner(Arena *arena, int order, bool n3d, Panner *panner) {
    Harmonics *h = NULL;
    TRY_ALLOC(arena, h, 1);
    h->order = order;
    for (int m = 0; m <= order; m++) {
        h->first[m] = m < 2 ? 1 : h->first[m - 1] * sqrt((2.0 * m - 1) / (2 * m));
        h->scale[m] = n3d ? sqrt(2.0 * m + 1) : 1;
        for (int l = m; l <= order; l++) {
            const double above = sqrt(square(l + 1) - square(m));
            h->rise[m][l] = (2 * l + 1) / above;
            h->fall[m][l] = sqrt(square(l) - square(m)) / above;
        }
    }
    *panner = (Panner){.channels = (order + 1) * (order + 1), .data = h, .gains = harmonics_gains};
    return true;
}
