/* The named loudspeaker layouts, with the angles of ITU-R BS.2051 in the channel order of WAVE. */
#pragma once

#include "spatial/panner.h"

typedef struct Layout Layout;

extern const Layout LAYOUT_QUAD, LAYOUT_5_0, LAYOUT_5_1, LAYOUT_7_1, LAYOUT_5_1_4, LAYOUT_7_1_4,
    LAYOUT_22_2;

/** As speakers_panner for a named layout. Also sets the LFE channels. */
bool layout_panner(Arena *arena, const Layout *layout, Panner *panner);

int layout_channels(const Layout *layout);

/** As in WAVE_FORMAT_EXTENSIBLE; 0 if no mask can express the layout. */
uint32_t layout_channel_mask(const Layout *layout);
