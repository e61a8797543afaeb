#include "sound/sound.h"

#include "sound/sound_types.h"

static const Type *const FORMS[] = {&NOISE_SOUND.type, &TONE_SOUND.type, &MODEL_SOUND.type, NULL};

const Type SOUND_TYPE = {.kind = KIND_FORMS,
                         .name = "sound",
                         .help = "What a source emits, chosen by \"type\".",
                         .forms = FORMS,
                         .deferred = true};

bool sound_read(Reader *reader, const cJSON *node, const SoundContext *context, Sound *sound) {
    const Type *form = NULL;
    TRY(pick_form(reader, &SOUND_TYPE, node, &form));
    *sound = (Sound){.begin_s = -INFINITY, .end_s = INFINITY};
    return ((const SoundType *)form)->read(reader, node, context, sound);
}

bool sound_power(const Sound *sound, bool a_weighted, Arena *scratch, double *power_pa2) {
    *power_pa2 = a_weighted ? envelope_power_a(&sound->mean_noise, &sound->layering)
                            : envelope_power(&sound->mean_noise);
    if (sound->partial_count > 0) {
        Partial *partials = NULL;
        TRY_ALLOC(scratch, partials, sound->partial_count);
        sound->partials_at(sound->data, 0, partials);
        for (int i = 0; i < sound->partial_count; i++) {
            *power_pa2 += square(partials[i].amplitude_pa) / 2 *
                          (a_weighted ? a_weighting(partials[i].hz) : 1);
        }
    }
    return true;
}
