#include "render/merged/merged_pass.h"

#include "render/merged/key_frames.h"
#include "render/voice/merging.h"

/** The chunk's frames of one window length. */
typedef struct {
    InverseFft inverse;
    CovarianceSampler sampler;
    float *taper, *samples;
    Spectra sums;   /**< [frame][channel] */
    int *used_bins; /**< [frame] */
} FrameLayer;

struct MergedWorkspace {
    KeyFrames keys;
    FrameLayer *layers[MAX_LAYERS]; /**< NULL until first used */
};

static bool layer_open(const KeyFrames *keys, int window, FrameLayer **opened) {
    const Chunk *chunk = keys->chunk;
    Arena *arena = chunk->arena;
    const int max_frames = (int)chunk->samples.stride / (window / 2) + 3;
    FrameLayer *layer = NULL;
    TRY_ALLOC(arena, layer, 1);
    TRY(inverse_fft_open(arena, window, chunk->kernels, &layer->inverse) &&
        covariance_sampler_open(arena, &layer->inverse, keys->entries, &layer->sampler) &&
        spectra_open(arena, window, 0, max_frames * chunk->samples.count, &layer->sums));
    TRY_ALLOC(arena, layer->used_bins, max_frames);
    TRY_ALLOC(arena, layer->samples, window);
    TRY_ALLOC(arena, layer->taper, window);
    for (int i = 0; i < window; i++) {
        layer->taper[i] = (float)vorbis_window(i, window);
    }
    *opened = layer;
    return true;
}

static FrameRange frames_of(const Chunk *chunk, const FrameLayer *layer) {
    return chunk_frames(chunk, layer->inverse.window, layer->inverse.window / 2);
}

/** `slot` counts the frames from the chunk's first. */
static Spectra frame_sums(const Chunk *chunk, const FrameLayer *layer, int slot) {
    const Spectrum first = spectra_row(&layer->sums, slot * chunk->samples.count);
    return (Spectra){first.re, first.im, layer->sums.stride, chunk->samples.count};
}

/** Adds the current group's noise to the frames of one layer. */
static bool draw_frames(MergedWorkspace *workspace, int index, RandomKey random) {
    const KeyFrames *keys = &workspace->keys;
    const KeyLayer *key_layer = &keys->layers[index];
    const KeyGrid *grid = &key_layer->grids[TIER_GROUP];
    if (grid->span == 0) {
        return true;
    }
    TRY(workspace->layers[index] ||
        layer_open(keys, key_layer->paths.window, &workspace->layers[index]));
    FrameLayer *layer = workspace->layers[index];
    const int64_t first_frame = frames_of(keys->chunk, layer).first;
    for (int key = (int)grid->needed.first; key <= grid->needed.last; key += key_layer->step) {
        const int64_t frame = (keys->first_keys[TIER_GROUP] + key) / key_layer->step;
        const int slot = (int)(frame - first_frame);
        const Spectra sums = frame_sums(keys->chunk, layer, slot);
        Covariance ends[2];
        const float fraction = key_frames_around(keys, key_layer, key, ends);
        covariance_draw(&layer->sampler, ends, fraction,
                        random_branch(random, frame * MAX_LAYERS + index), &sums);
        layer->used_bins[slot] = (int)greater_count(layer->used_bins[slot], key_layer->bins);
    }
    return true;
}

static bool add_source(MergedWorkspace *workspace, const Source *source) {
    KeyFrames *keys = &workspace->keys;
    const Chunk *chunk = keys->chunk;
    // The events of a loop are rendered apart from the rest of their source, and need other noise.
    const RandomKey random = random_named(
        source->random, chunk->wrap && chunk->wrap->takes_events ? "events" : "merged");
    const int size = merged_block_keys(source);
    const FrameRange groups = merged_blocks(chunk, MERGED_GROUP);
    for (int64_t group = groups.first; group <= groups.last; group++) {
        const int64_t key = group * MERGED_GROUP;
        TRY((group > groups.first && key % size != 0) ||
            key_frames_sum_block(keys, floor_divide(key, size) * size, size));
        TRY(key_frames_sum_group(keys, key));
        for (int i = 0; i < MAX_LAYERS; i++) {
            TRY(draw_frames(workspace, i, random));
        }
    }
    return true;
}

/** Transforms, windows and overlap-adds the layer's frames, and clears them. */
static void flush_layer(const Chunk *chunk, FrameLayer *layer) {
    const int window = layer->inverse.window;
    const FrameRange frames = frames_of(chunk, layer);
    for (int slot = 0; slot <= frames.last - frames.first; slot++) {
        const Spectra sums = frame_sums(chunk, layer, slot);
        for (int channel = 0; channel < sums.count; channel++) {
            if (inverse_fft_flush(&layer->inverse, spectra_row(&sums, channel),
                                  layer->used_bins[slot], layer->samples)) {
                chunk_add(chunk, channel, (frames.first + slot - 1) * window / 2, window,
                          layer->samples, layer->taper);
            }
        }
        layer->used_bins[slot] = 0;
    }
}

/** Lists the merged parts of the source that begins at `*voice`, and moves on to the next. */
static int list_parts(const Voice **voice, const Voice *end, MergedPart *parts) {
    const Source *source = (*voice)->source;
    int count = 0;
    for (; *voice < end && (*voice)->source == source; ++*voice) {
        if (!(*voice)->merged) {
            continue;
        }
        if (count == 0 || parts[count - 1].paths.voices->sound_number != (*voice)->sound_number) {
            parts[count++] = (MergedPart){{*voice, 0}};
        }
        parts[count - 1].paths.count++;
    }
    return count;
}

bool merged_pass_run(MergedPass *pass, Chunk *chunk) {
    const Voice *voice = chunk->voices.items;
    const Voice *end = voice + chunk->voices.count;
    while (voice < end && !voice->merged) {
        voice++;
    }
    if (voice == end) {
        return true;
    }
    if (!pass->workspace) {
        TRY_ALLOC(chunk->arena, pass->workspace, 1);
        TRY(key_frames_open(chunk, &pass->workspace->keys));
    }
    KeyFrames *keys = &pass->workspace->keys;
    TRY_ALLOC(&chunk->voice_arena, keys->parts, end - voice);
    while (voice < end) {
        const Source *source = voice->source;
        keys->part_count = list_parts(&voice, end, keys->parts);
        TRY(keys->part_count == 0 || add_source(pass->workspace, source));
    }
    for (int i = 0; i < MAX_LAYERS; i++) {
        if (pass->workspace->layers[i]) {
            flush_layer(chunk, pass->workspace->layers[i]);
        }
    }
    return true;
}
