#include "sound/model.h"

/** Low enough that a thump keeps most of its edge, high enough to tell the lowest bands apart. */
#define BASS_BINS 3.5
#define LONGEST_WINDOW_S 0.35

NoiseNeeds model_needs(double window_s) {
    return (NoiseNeeds){window_s, lesser(4 * window_s, LONGEST_WINDOW_S), BASS_BINS};
}

double model_band_width_hz(const Model *model, int band) {
    const int above = band + 2 <= model->band_count ? band + 2 : band + 1;
    return ((double)model->knots_hz[above] - model->knots_hz[band]) / 2;
}

void model_take_mean(Model *model) {
    double *power_pa2 = model->mean_power_pa2;
    for (int band = 0; band < model->band_count; band++) {
        power_pa2[band] = 0;
    }
    for (int64_t frame = 0; frame < model->frame_count; frame++) {
        // Frames are joined by straight lines, and the last is held to the end.
        const double time_s = (double)frame * model->hop_s;
        const bool last = frame + 1 == model->frame_count;
        const double span_s =
            (frame ? model->hop_s / 2 : 0) + (last ? model->duration_s - time_s : model->hop_s / 2);
        for (int band = 0; band < model->band_count; band++) {
            power_pa2[band] +=
                model->power_pa2[frame * model->band_count + band] * span_s / model->duration_s;
        }
    }
}
