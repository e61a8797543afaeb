#include "synth/spectrum_bus.h"

#include "base/numbers.h"

#include <string.h>

enum { QUEUE_ROWS = 16 };

static bool open_rows(Arena *arena, int window, int count, RowSet *rows) {
    // The padding keeps rows from falling on the same few sets of the cache.
    *rows = (RowSet){NULL, (size_t)window / 2 + ROW_STEP, count};
    TRY_ALLOC(arena, rows->values, rows->stride * (size_t)count);
    return true;
}

bool spectrum_bus_open(Arena *arena, int window, Fft *inverse, const Kernels *kernels, int channels,
                       SpectrumBus *bus) {
    *bus = (SpectrumBus){.window = window, .inverse = inverse, .kernels = kernels};
    TRY(open_rows(arena, window, channels, &bus->re));
    TRY(open_rows(arena, window, channels, &bus->im));
    TRY(open_rows(arena, window, QUEUE_ROWS, &bus->queued_re));
    TRY(open_rows(arena, window, QUEUE_ROWS, &bus->queued_im));
    bus->queued_re.count = bus->queued_im.count = 0;
    TRY_ALLOC(arena, bus->queued_gains, QUEUE_ROWS * channels);
    TRY_ALLOC(arena, bus->interleaved, window + 2);
    return true;
}

static void mix_queue(SpectrumBus *bus) {
    if (bus->queued_re.count > 0) {
        bus->kernels->mix(&bus->queued_re, bus->queued_gains, bus->queued_bins, &bus->re);
        bus->kernels->mix(&bus->queued_im, bus->queued_gains, bus->queued_bins, &bus->im);
        bus->queued_re.count = bus->queued_im.count = 0;
    }
}

static void pad_row(const SpectrumBus *bus, int row, int from_bin, int to_bin) {
    const size_t at = (size_t)row * bus->queued_re.stride + (size_t)from_bin;
    memset(bus->queued_re.values + at, 0, (size_t)(to_bin - from_bin) * sizeof(float));
    memset(bus->queued_im.values + at, 0, (size_t)(to_bin - from_bin) * sizeof(float));
}

Spectrum spectrum_bus_next(const SpectrumBus *bus) {
    const size_t at = (size_t)bus->queued_re.count * bus->queued_re.stride;
    return (Spectrum){bus->queued_re.values + at, bus->queued_im.values + at};
}

Spectrum spectrum_bus_draw(const SpectrumBus *bus, uint64_t key, const float *amplitude, int bins) {
    const Spectrum next = spectrum_bus_next(bus);
    bus->kernels->draw(key, amplitude, bins, next.re, next.im);
    next.re[0] *= 2; // bin 0 has neither an imaginary part nor a mirror image to share its power
    return next;
}

void spectrum_bus_add(SpectrumBus *bus, int bins, const float *gains) {
    const int row = bus->queued_re.count++;
    const size_t channels = (size_t)bus->re.count;
    bus->queued_im.count++;
    memcpy(bus->queued_gains + (size_t)row * channels, gains, channels * sizeof(float));
    if (row == 0 || bins > bus->queued_bins) {
        for (int earlier = 0; earlier < row; earlier++) {
            pad_row(bus, earlier, bus->queued_bins, bins);
        }
        bus->queued_bins = bins;
    } else if (bins < bus->queued_bins) {
        pad_row(bus, row, bins, bus->queued_bins);
    }
    bus->used_bins = (int)greater_count(bus->used_bins, bins);
    if (row + 1 == QUEUE_ROWS) {
        mix_queue(bus);
    }
}

void spectrum_bus_add_ears(SpectrumBus *bus, int bins, const EarFilter *ears) {
    const Spectrum next = spectrum_bus_next(bus);
    bus->kernels->to_ears(ears, next.re, next.im, bins, &bus->re, &bus->im);
    bus->used_bins = (int)greater_count(bus->used_bins, bins);
}

bool spectrum_bus_take(SpectrumBus *bus, int channel, float *samples) {
    mix_queue(bus);
    const size_t bins = (size_t)bus->used_bins;
    float *restrict re = bus->re.values + (size_t)channel * bus->re.stride;
    float *restrict im = bus->im.values + (size_t)channel * bus->im.stride;
    float *restrict spectrum = bus->interleaved;
    int sounds = 0;
    for (size_t bin = 0; bin < bins; bin++) {
        spectrum[2 * bin] = re[bin];
        spectrum[2 * bin + 1] = im[bin];
        sounds |= re[bin] != 0;
        re[bin] = im[bin] = 0;
    }
    bus->used_bins = channel + 1 == bus->re.count ? 0 : bus->used_bins;
    TRY(sounds);
    memset(spectrum + 2 * bins, 0, ((size_t)bus->window + 2 - 2 * bins) * sizeof(float));
    fft_inverse(bus->inverse, spectrum, samples);
    return true;
}
