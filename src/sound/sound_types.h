/* Every type of sound, each defined in the file of its name. */
#pragma once

#include "sound/sound.h"

#include <stddef.h>

#define MAX_FREQUENCY_HZ 200000

extern const SoundType NOISE_SOUND, TONE_SOUND, PARTIALS_SOUND, MODEL_SOUND, POPULATION_SOUND;
extern const SoundType WIND_SOUND, WAVES_SOUND, WHOOSH_SOUND, FIRE_SOUND, RAIN_SOUND, STREAM_SOUND;
extern const SoundType DROP_SOUND, IMPACT_SOUND, ROLLING_SOUND;
extern const SoundType SAMPLE_SOUND, VEHICLE_SOUND, TRAFFIC_SOUND, ENGINE_SOUND, GRANULAR_SOUND;

#define SOUND_TYPE_OF(word, about, key_table, reading)                                             \
    {                                                                                              \
        {.kind = KIND_OBJECT,                                                                      \
         .name = (word),                                                                           \
         .tag = (word),                                                                            \
         .help = (about),                                                                          \
         .keys = (key_table)},                                                                     \
            reading                                                                                \
    }
