/*
 * Chooses how a voice is synthesised: the window length, one or two stages, and which gains are
 * applied per sample. The choices do not depend on the output format, so that all formats except
 * microphones carry the same signal.
 */
#pragma once

#include "render/voice/voice.h"

/**
 * Sets the voice's `max_doppler`, the longest window that tracks its partials accurately, and the
 * flags that select two-stage synthesis or a ground reflection within the noise frames.
 * `is_two_stage` forces two-stage synthesis.
 */
void schedule_voice(const Scene *scene, bool is_two_stage, Voice *voice);

/** Revises the window of a voice with key frames, once it has its path. */
void schedule_path(const Scene *scene, Voice *voice);

/** A bound on the delay of the voice's ground reflection. */
double schedule_ground_delay_s(const Scene *scene, const Voice *voice);

/** Whether the voice's paths are too far apart in time to share the frames of its noise. */
bool schedule_needs_two_stage_noise(const Scene *scene, const Voice *voice);

/**
 * Returns the PerSample factors that change so fast that a noise frame of length `window_s` would
 * be wrong by more than 0.2 dB.
 */
unsigned schedule_noise(const Scene *scene, const Voice *voice, const Arrival *arrival,
                        double window_s);
