/* Draws one voice's noise for one frame, and gives each channel its part. */
#pragma once

#include "scene/output.h"
#include "spatial/spread.h"
#include "synth/spectrum_bus.h"

typedef struct {
    const Output *output;
    float *gains;
    float *ears[2];
    float *measured_ear; /**< on the bins of the HRTF's own window */
    /* For what correlated points have in common: the ears' sum, and the power to scale it to. */
    RowSet common_re, common_im;
    float *common_power;
} NoisePan;

bool noise_pan_open(Arena *arena, const Output *output, int window, NoisePan *pan);

typedef struct {
    uint64_t key;
    const float *amplitude;
    int bins;
    const Response *response; /**< may be NULL */
} Drawing;

void noise_pan_add(NoisePan *pan, const Spread *spread, const Drawing *drawing, SpectrumBus *bus);
