#include "render/noise_pan.h"

#include "spatial/hrtf.h"
#include "spatial/streams.h"

#include <string.h>

bool noise_pan_open(Arena *arena, const Output *output, int window, NoisePan *pan) {
    const Panner *panner = &output->panner;
    const size_t bins = (size_t)window / 2;
    *pan = (NoisePan){.output = output, .common_re = {NULL, bins, 2}, .common_im = {NULL, bins, 2}};
    TRY_ALLOC(arena, pan->gains, MAX_POINTS * panner->channels);
    TRY_ALLOC(arena, pan->ears[0], bins);
    TRY_ALLOC(arena, pan->ears[1], bins);
    TRY_ALLOC(arena, pan->measured_ear, panner->hrtf ? panner->hrtf->stride : 0);
    TRY_ALLOC(arena, pan->common_re.values, 2 * bins);
    TRY_ALLOC(arena, pan->common_im.values, 2 * bins);
    TRY_ALLOC(arena, pan->common_power, bins);
    return true;
}

/** Streams lie so far apart in the key that their bins never share a counter. */
static void draw_stream(SpectrumBus *bus, const Drawing *drawing, int stream) {
    const uint32_t counter = (uint32_t)drawing->key + ((uint32_t)stream << 20U) * HASH_STEP;
    const Spectrum drawn = spectrum_bus_draw(bus, drawing->key >> 32U << 32U | counter,
                                             drawing->amplitude, drawing->bins);
    if (drawing->response) {
        bus->kernels->filter(drawing->response, drawing->bins, drawn.re, drawn.im);
    }
}

/** Fills the row for one ear, on the bins of the bus's window. */
static void blend_ear(NoisePan *pan, const SpectrumBus *bus, const Ears *ears, int ear, int bins) {
    const Hrtf *hrtf = pan->output->panner.hrtf;
    const size_t offset = (size_t)ear * (size_t)hrtf->stride;
    float *row = pan->ears[ear];
    if (bus->window == hrtf->window) {
        bus->kernels->blend(ears->rows, ears->weight, offset, bins, row);
        return;
    }
    const float step = (float)hrtf->window / (float)bus->window;
    float *measured = pan->measured_ear;
    bus->kernels->blend(ears->rows, ears->weight, offset,
                        row_length((int)((float)(bins - 1) * step) + 2), measured);
    for (int bin = 0; bin < bins; bin++) {
        const float place = (float)bin * step;
        const int below = (int)place;
        row[bin] =
            measured[below] + (place - (float)below) * (measured[below + 1] - measured[below]);
    }
}

static EarFilter ears_toward(NoisePan *pan, const SpectrumBus *bus, Vec3 toward, double gain,
                             int bins) {
    Ears ears = hrtf_ears(pan->output->panner.hrtf, toward);
    for (int corner = 0; corner < 3; corner++) {
        ears.weight[corner] *= (float)gain;
    }
    blend_ear(pan, bus, &ears, 0, bins);
    blend_ear(pan, bus, &ears, 1, bins);
    return (EarFilter){.left = pan->ears[0],
                       .right = pan->ears[1],
                       .turn = (float)(PI * ears.lag_s * pan->output->sample_rate / bus->window)};
}

/** The points' responses interfere, so their sum is scaled to the power that they have apart. */
static EarFilter common_ears(NoisePan *pan, const SpectrumBus *bus, const Spread *spread,
                             int bins) {
    const size_t stride = pan->common_re.stride;
    float *re = pan->common_re.values;
    float *im = pan->common_im.values;
    const Spectrum unit = spectrum_bus_next(bus);
    memset(re, 0, 2 * stride * sizeof(float));
    memset(im, 0, 2 * stride * sizeof(float));
    for (int bin = 0; bin < bins; bin++) {
        unit.re[bin] = 1;
        unit.im[bin] = pan->common_power[bin] = 0;
    }
    for (int p = 0; p < spread->count; p++) {
        const EarFilter ears = ears_toward(pan, bus, spread->toward[p], spread->share[p], bins);
        const float weight = (float)(spread->coherence / (spread->share[p] + 1e-12));
        bus->kernels->to_ears(&ears, unit.re, unit.im, bins, &pan->common_re, &pan->common_im);
        for (int bin = 0; bin < bins; bin++) {
            pan->common_power[bin] +=
                weight * (ears.left[bin] * ears.left[bin] + ears.right[bin] * ears.right[bin]);
        }
    }
    for (size_t left = 0, right = stride; left < (size_t)bins; left++, right++) {
        const float power = re[left] * re[left] + im[left] * im[left] + re[right] * re[right] +
                            im[right] * im[right];
        const float scale = sqrtf(pan->common_power[left] / (power + 1e-12F));
        re[left] *= scale;
        im[left] *= scale;
        re[right] *= scale;
        im[right] *= scale;
    }
    return (EarFilter){re, re + stride, 0, im, im + stride};
}

void noise_pan_add(NoisePan *pan, const Spread *spread, const Drawing *drawing, SpectrumBus *bus) {
    const int bins = drawing->bins;
    const Panner *panner = &pan->output->panner;
    if (!panner->hrtf) {
        const int streams = streams_gains(panner, spread, pan->gains);
        for (int i = 0; i < streams; i++) {
            draw_stream(bus, drawing, i);
            spectrum_bus_add(bus, bins, &pan->gains[(size_t)i * (size_t)panner->channels]);
        }
        return;
    }
    const double coherence = spread->count > 1 ? spread->coherence : 0;
    for (int p = 0; p < spread->count && coherence < 1; p++) {
        const double gain = spread->count > 1 ? sqrt(spread->share[p] * (1 - coherence)) : 1;
        const EarFilter ears = ears_toward(pan, bus, spread->toward[p], gain, bins);
        draw_stream(bus, drawing, p);
        spectrum_bus_add_ears(bus, bins, &ears);
    }
    if (coherence > 0) {
        const EarFilter ears = common_ears(pan, bus, spread, bins);
        draw_stream(bus, drawing, MAX_POINTS);
        spectrum_bus_add_ears(bus, bins, &ears);
    }
}
