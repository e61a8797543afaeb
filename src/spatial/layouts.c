#include "spatial/layouts.h"

/** LFE in place of an azimuth marks a low-frequency effects channel. */
enum { LFE = 1000, MAX_LAYOUT_CHANNELS = 24 };

struct Layout {
    int channels;
    uint32_t channel_mask;
    int azimuth_deg[MAX_LAYOUT_CHANNELS];
    int elevation_deg[MAX_LAYOUT_CHANNELS];
};

const Layout LAYOUT_QUAD = {4, 0x33, {45, -45, 135, -135}, {0}};
const Layout LAYOUT_5_0 = {5, 0x37, {30, -30, 0, 110, -110}, {0}};
const Layout LAYOUT_5_1 = {6, 0x3F, {30, -30, 0, LFE, 110, -110}, {0}};
const Layout LAYOUT_7_1 = {8, 0x63F, {30, -30, 0, LFE, 135, -135, 90, -90}, {0}};
const Layout LAYOUT_5_1_4 = {
    10, 0x2D03F, {30, -30, 0, LFE, 110, -110, 30, -30, 110, -110}, {[6] = 30, 30, 30, 30}};
const Layout LAYOUT_7_1_4 = {
    12, 0x2D63F, {30, -30, 0, LFE, 135, -135, 90, -90, 45, -45, 135, -135}, {[8] = 30, 30, 30, 30}};

/* 22.2 keeps the channel order of ITU-R BS.2051, which no WAVE channel mask can express. */
const Layout LAYOUT_22_2 = {24,
                            0,
                            {60, -60, 0, LFE, 135, -135, 30, -30, 180, LFE, 90, -90,
                             45, -45, 0, 0,   135, -135, 90, -90, 180, 0,   45, -45},
                            {[12] = 30, 30, 30, 90, 30, 30, 30, 30, 30, -30, -30, -30}};

bool layout_panner(Arena *arena, const Layout *layout, Panner *panner) {
    Vec3 directions[MAX_LAYOUT_CHANNELS] = {{0, 0, 0}};
    for (int c = 0; c < layout->channels; c++) {
        if (layout->azimuth_deg[c] != LFE) {
            directions[c] = vec_from_angles(layout->azimuth_deg[c], layout->elevation_deg[c]);
        }
    }
    TRY(speakers_panner(arena, directions, layout->channels, panner));
    for (unsigned c = 0; c < (unsigned)layout->channels; c++) {
        panner->lfe_channels |= (uint32_t)(layout->azimuth_deg[c] == LFE) << c;
    }
    return true;
}

int layout_channels(const Layout *layout) {
    return layout->channels;
}

uint32_t layout_channel_mask(const Layout *layout) {
    return layout->channel_mask;
}
