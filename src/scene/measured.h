/* A source's "measured": responses to microphones, which stand in for its way to the listener. */
#pragma once

#include "scene/source.h"

/** Deferred: read it with measured_read. */
extern const Type MEASURED_TYPE;

/** If the sound's channels feed a ring, `context` is told how to play them. */
bool measured_read(Reader *outer, const cJSON *node, const cJSON *sound, SoundContext *context,
                   const Radiation **read);
