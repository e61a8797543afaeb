/* The sound that plays a model, once or in a loop. */
#include "sound/model.h"
#include "sound/sound_types.h"

#include <stddef.h>

#define SEAM_S 0.25

/** Editors fade the very ends of a recording, so a loop leaves this much of each out. */
#define EDGE_S 0.05

typedef struct {
    const char *file, *asset;
    bool loops;
    const Model *model;
    float per_hz[MAX_MODEL_BANDS];
    float mean_density[MAX_MODEL_BANDS + 1];
} Player;

/** Adds `share` of the band powers at a time in the recording. */
static void add_powers(const Model *model, double time_s, double share, float *restrict sum) {
    const double frame = clamp(time_s / model->hop_s, 0, (double)(model->frame_count - 1));
    const int64_t before = (int64_t)frame;
    const int64_t after = lesser_count(before + 1, model->frame_count - 1);
    const float after_share = (float)(share * (frame - (double)before));
    const float before_share = (float)share - after_share;
    for (int band = 0; band < model->band_count; band++) {
        sum[band] += before_share * model->power_pa2[before * model->band_count + band] +
                     after_share * model->power_pa2[after * model->band_count + band];
    }
}

/**
 * Around the seam, each end of the recording fades into the mirror image of the other. That keeps
 * the period and the mean level, which a crossfade by overlap would not.
 */
static void add_looped(const Model *model, double time_s, float *sum) {
    const double duration_s = model->duration_s;
    const double within_s = time_s - duration_s * floor(time_s / duration_s);
    const double from_seam_s = lesser(within_s, duration_s - within_s);
    const double own = smooth_step(0.5 + from_seam_s / (2 * lesser(SEAM_S, duration_s / 4)));
    const double edge_s = lesser(EDGE_S, duration_s / 8);
    const double inner_s = clamp(within_s, edge_s, duration_s - edge_s);
    add_powers(model, inner_s, own, sum);
    if (own < 1) {
        add_powers(model, duration_s - inner_s, 1 - own, sum);
    }
}

static void player_noise(const void *data, double time_s, float *density) {
    const Player *player = data;
    const Model *model = player->model;
    for (int knot = 0; knot <= model->band_count; knot++) {
        density[knot] = 0;
    }
    if (player->loops) {
        add_looped(model, time_s, density + 1);
    } else {
        add_powers(model, time_s, 1, density + 1);
    }
    for (int band = 0; band < model->band_count; band++) {
        density[band + 1] *= player->per_hz[band];
    }
}

static bool find_model(const Reader *reader, const cJSON *node, const SoundContext *context,
                       Player *player) {
    TRY(check_not_both(reader, node, "file", "asset"));
    if (!player->file && !player->asset) {
        return REFUSE_AT(reader, node, "no model is named; add \"file\" or \"asset\"");
    }
    if (!context->find_model(context->shelf, player->file ? player->file : player->asset,
                             !player->file, &player->model)) {
        return BLAME(reader, json_member(node, player->file ? "file" : "asset"));
    }
    return true;
}

static bool read_model_sound(Reader *reader, const cJSON *node, const SoundContext *context,
                             Sound *sound) {
    Player *player = NULL;
    TRY_ALLOC(reader->arena, player, 1);
    TRY(read_object(reader, &MODEL_SOUND.type, node, player));
    TRY(find_model(reader, node, context, player));
    const Model *model = player->model;
    for (int band = 0; band < model->band_count; band++) {
        player->per_hz[band] = (float)(1 / model_band_width_hz(model, band));
        player->mean_density[band + 1] = (float)model->mean_power_pa2[band] * player->per_hz[band];
    }
    const NoiseNeeds needs = model_needs(model->window_s);
    sound->data = player;
    sound->mean_noise = (Envelope){model->band_count + 1, model->knots_hz, player->mean_density};
    sound->layering = layering_choose(&needs, context->sample_rate, context->steady_s);
    sound->noise_at = player_noise;
    if (!player->loops) {
        sound->begin_s = 0;
        sound->end_s = model->duration_s;
    }
    return true;
}

static const Key MODEL_KEYS[] = {
    {"file", &FILE_TYPE, offsetof(Player, file), NULL, 0, 0, NULL,
     "A model, or a recording, which is analysed on the spot."},
    {"asset", &TEXT_TYPE, offsetof(Player, asset), NULL, 0, 0, NULL,
     "In place of a file, a model that comes with earshot: engine, fire, rain, sea or wind."},
    {"loop", &BOOL_TYPE, offsetof(Player, loops), "true", 0, 0, NULL,
     "Repeat the envelopes without a seam; the waveform never repeats. false plays once."},
    {0},
};

const SoundType MODEL_SOUND = {
    {.kind = KIND_OBJECT,
     .name = "model",
     .tag = "model",
     .help = "An analysed recording. It keeps its own level: its samples are pascals at 1 m.",
     .keys = MODEL_KEYS},
    read_model_sound,
};
