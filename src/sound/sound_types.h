/* Every type of sound, each defined in the file of its name. */
#pragma once

#include "sound/sound.h"

#define MAX_FREQUENCY_HZ 200000

extern const SoundType NOISE_SOUND, TONE_SOUND, MODEL_SOUND;
