/*
 * The rules that pick windows, and that send a frame the slower, exact way. They follow from the
 * scene's motion alone, never from its format, so that all formats hold the same sound.
 */
#pragma once

#include "render/voice.h"

/** Sets the longest window that follows the voice's partials, and what goes per sample. */
void schedule_partials(const Scene *scene, Voice *voice);

/** The PerSample factors that a noise frame of this length would blur by over 0.2 dB. */
unsigned schedule_noise(const Scene *scene, const Voice *voice, const Arrival *arrival,
                        double window_s);
