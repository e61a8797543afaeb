#include "render/tint.h"

bool tinter_open(Arena *arena, int window, int sample_rate, Tinter *tinter) {
    tinter->bin_hz = (double)sample_rate / window;
    for (int node = 0; node < NODES; node++) {
        tinter->place[node] = (float)(node_hz(node) / tinter->bin_hz);
        tinter->first_bin[node] = node ? (int)ceilf(tinter->place[node]) : 0;
    }
    tinter->first_bin[NODES] = window;
    TRY_ALLOC(arena, tinter->re, window / 2);
    TRY_ALLOC(arena, tinter->im, window / 2);
    TRY_ALLOC(arena, tinter->pattern_places, window / 2);
    return true;
}

static void join_nodes(const Tinter *tinter, const float *nodes, int count, float gain, int bins,
                       float *restrict row) {
    for (int node = 0; node + 1 < count; node++) {
        const int end = tinter->first_bin[node + 1] < bins ? tinter->first_bin[node + 1] : bins;
        if (tinter->first_bin[node] >= end) {
            continue;
        }
        const float slope = gain * (nodes[node + 1] - nodes[node]) /
                            (tinter->place[node + 1] - tinter->place[node]);
        const float start = gain * nodes[node] - slope * tinter->place[node];
        for (int bin = tinter->first_bin[node]; bin < end; bin++) {
            row[bin] = start + slope * (float)bin;
        }
    }
    row[0] = gain * nodes[0];
}

static void add_pattern(Tinter *tinter, const Passage *passage, int bins) {
    Pattern pattern;
    radiation_pattern(passage->patterned, passage->outward, &pattern);
    for (; tinter->placed < bins; tinter->placed++) {
        tinter->pattern_places[tinter->placed] = pattern_place(tinter->placed * tinter->bin_hz);
    }
    for (int bin = 0; bin < bins; bin++) {
        const float gain = pattern_gain(&pattern, tinter->pattern_places[bin]);
        tinter->re[bin] *= gain;
        tinter->im[bin] *= gain;
    }
}

Response tinter_response(Tinter *tinter, GroundTable *ground, const Passage *passage, double gain,
                         double delay_s, int bins) {
    float re[NODES];
    float im[NODES];
    int count = 1;
    while (count < NODES && tinter->first_bin[count - 1] < bins) {
        count++;
    }
    for (int node = 0; node < count && !passage->is_coloured; node++) {
        re[node] = 1;
        im[node] = 0;
    }
    if (passage->is_coloured) {
        passage_nodes(passage, ground, count, re, im);
    }
    join_nodes(tinter, re, count, (float)gain, bins, tinter->re);
    join_nodes(tinter, im, count, (float)gain, bins, tinter->im);
    if (passage->is_coloured && passage->patterned) {
        add_pattern(tinter, passage, bins);
    }
    return (Response){tinter->re, tinter->im, (float)(-2 * PI * delay_s * tinter->bin_hz)};
}
