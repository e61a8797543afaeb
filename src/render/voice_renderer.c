#include "render/voice_renderer.h"

#include "os/huge_pages.h"
#include "os/system.h"

#include <stdlib.h>
#include <string.h>

static void release(void *renderer) {
    Chunk *chunk = &((VoiceRenderer *)renderer)->chunk;
    free(chunk->voices.items);
    arena_free(&chunk->voice_arena);
}

bool voice_renderer_open(Arena *arena, const Scene *scene, const Kernels *kernels, int max_samples,
                         VoiceRenderer **renderer) {
    const int channels = scene->output.panner.channels;
    const size_t stride = (size_t)row_length(max_samples) + ROW_STEP;
    TRY_ALLOC(arena, *renderer, 1);
    Chunk *chunk = &(*renderer)->chunk;
    *chunk = (Chunk){scene,
                     kernels,
                     environment_variable("EARSHOT_TWO_STAGE") != NULL,
                     arena,
                     .samples = {NULL, stride, channels},
                     .voices.item_size = sizeof(Voice),
                     .voice_arena.diagnostics = arena->diagnostics};
    TRY(arena_adopt(arena, *renderer, release));
    TRY(chunk->samples.values = arena_alloc_dense(arena, stride * (size_t)channels));
    TRY_ALLOC(arena, chunk->ground, 1);
    return ground_table_open(arena, &scene->environment, chunk->ground);
}

void voice_renderer_begin(VoiceRenderer *renderer, int64_t first, int count) {
    Chunk *chunk = &renderer->chunk;
    const RowSet *rows = &chunk->samples;
    chunk->first = first;
    chunk->count = count;
    for (size_t channel = 0; channel < (size_t)rows->count; channel++) {
        memset(rows->values + channel * rows->stride, 0, (size_t)row_length(count) * sizeof(float));
    }
    chunk_clear_voices(chunk);
}

void voice_renderer_move(VoiceRenderer *renderer, int64_t first) {
    renderer->chunk.first = first;
    chunk_clear_voices(&renderer->chunk);
}

bool voice_renderer_finish(VoiceRenderer *renderer) {
    Chunk *chunk = &renderer->chunk;
    return noise_pass_run(&renderer->noise, chunk) && merged_pass_run(&renderer->merged, chunk) &&
           partial_pass_run(&renderer->partials, chunk) &&
           waveform_pass_run(&renderer->waveforms, chunk);
}

bool voice_renderer_solo(VoiceRenderer *renderer, const Source *source, int64_t first, int count) {
    voice_renderer_begin(renderer, first, count);
    return chunk_add_source(&renderer->chunk, source) && voice_renderer_finish(renderer);
}
