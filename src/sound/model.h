/* An analysed recording, and its file format. docs/models.md describes both. */
#pragma once

#include "base/arena.h"
#include "sound/envelope.h"

enum { MODEL_VERSION = 1, MAX_MODEL_BANDS = 128 };

/** The level that stands for no power at all. */
#define MODEL_SILENCE_DB (-99.9)

typedef struct Model {
    double duration_s;
    double window_s;
    double hop_s; /**< frame i lies at i × hop_s */
    int band_count;
    /** 0, then each band's peak. A band is a triangle from the peak below to the peak above. */
    float knots_hz[MAX_MODEL_BANDS + 1];
    int64_t frame_count;
    float *power_pa2; /**< frame after frame, one for each band */
    double mean_power_pa2[MAX_MODEL_BANDS];
} Model;

/** The windows that a model is analysed and synthesised with. */
NoiseNeeds model_needs(double window_s);

/** A band's power over its density at the peak. */
double model_band_width_hz(const Model *model, int band);

/** Sets `mean_power_pa2` from the frames. */
void model_take_mean(Model *model);

/** Rounds the powers to what a file holds, so that a model sounds the same saved or not. */
void model_round(Model *model);

/** Whether a text is a model's, as against some other JSON. */
bool model_is_named_in(const char *text);

/** Changes `text` in place. `name` is for messages. */
bool model_parse(Arena *arena, const char *name, char *text, Model *model);

/** `origin` goes into the file's comment. */
bool model_save(const Model *model, const char *origin, const char *path, Report *report);
