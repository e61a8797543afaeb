/* Renders the voices of chosen sources over a range of samples: every pass in turn. */
#pragma once

#include "render/merged/merged_pass.h"
#include "render/noise/noise_pass.h"
#include "render/partials/partial_pass.h"
#include "render/waveform/waveform_pass.h"

/** One thread's state for one scene. The result is in `chunk.samples`. */
typedef struct {
    Chunk chunk;
    NoisePass noise;
    MergedPass merged;
    PartialPass partials;
    WaveformPass waveforms;
} VoiceRenderer;

/** Allocates a renderer for up to `max_samples` at a time, which lasts as long as `arena`. */
bool voice_renderer_open(Arena *arena, const Scene *scene, const Kernels *kernels, int max_samples,
                         VoiceRenderer **renderer);

/** Starts a range with silence and no voices. chunk_add_source then adds to it. */
void voice_renderer_begin(VoiceRenderer *renderer, int64_t first, int count);

/** Forgets the voices and moves the range, but keeps its samples, so that further voices add to
 * them. */
void voice_renderer_move(VoiceRenderer *renderer, int64_t first);

bool voice_renderer_finish(VoiceRenderer *renderer);

/** Renders one source alone. */
bool voice_renderer_solo(VoiceRenderer *renderer, const Source *source, int64_t first, int count);

static inline const float *voice_renderer_row(const VoiceRenderer *renderer, int channel) {
    return renderer->chunk.samples.values + (size_t)channel * renderer->chunk.samples.stride;
}
