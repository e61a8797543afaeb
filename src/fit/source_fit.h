/* Refers the spectra of a pass back to the source, and fits its tones, its noise and the
 * background. */
#pragma once

#include "fit/emission.h"
#include "propagation/medium/air.h"
#include "propagation/medium/ground.h"

/** Where the recording was made. The microphone stands at x = y = 0. */
typedef struct {
    Air air;
    Ground ground;
    PassGeometry pass;
    double height_m, microphone_height_m; /**< above the ground, if there is one */
} Site;

static inline double site_speed_mps(const Site *site) {
    return site->pass.mach * site->air.speed_of_sound_mps;
}

/**
 * The height of the background's source, which stands 1 m in front of the microphone. On the ground
 * its reflection makes no comb filter.
 */
static inline double site_background_height_m(const Site *site) {
    return site->ground.exists ? 0 : site->microphone_height_m;
}

typedef struct {
    Emission noise, tones;
    double
        fade_s[2]; /**< the fade-in and fade-out that the recording was edited with; 0 for none */
    double tone_share; /**< of the source's power at the microphone, over the pass */
} SourceFit;

/** Also replaces the lines in `spectra` by the noise floor. */
bool source_fit(Arena *arena, const Site *site, const Lines *lines, EmittedSpectra *spectra,
                SourceFit *fit);
