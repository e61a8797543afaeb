/* Unfolds the sources, their parts and their events into the voices of one chunk. */
#include "render/chunk.h"
#include "render/schedule.h"

/** Filters, and windows without a gate, carry a voice no further than this past its own time. */
#define MARGIN_S 0.08

typedef struct {
    Chunk *chunk;
    double from_s, to_s; /**< of emission */
    Voice voice;
    Gate span; /**< what all its gates so far leave */
} Branch;

static bool add_gate(Branch *branch, Gate gate, double start_s) {
    if (isinf(gate.from_s) && isinf(gate.to_s)) {
        return true;
    }
    gate.from_s += start_s;
    gate.to_s += start_s;
    branch->span.from_s = greater(branch->span.from_s, gate.from_s);
    branch->span.to_s = lesser(branch->span.to_s, gate.to_s);
    branch->voice.gates =
        arena_copy(&branch->chunk->passing, &(Gates){gate, branch->voice.gates}, 1, sizeof(Gates));
    return branch->voice.gates != NULL;
}

static double heard_s(const Branch *branch, double emission_s) {
    const Scene *scene = branch->chunk->scene;
    return arrival_time_s(&branch->voice.emitter, scene->air.speed_of_sound_mps,
                          &scene->listener.path, emission_s);
}

static bool is_still(const Listener *listener, const Voice *voice) {
    const Source *source = voice->source;
    const Path *own = &voice->emitter.path;
    return !own->form && !listener->path.form &&
           own->bounds.speed_mps + listener->path.bounds.speed_mps == 0 &&
           !listener->yaw_deg.form && !listener->pitch_deg.form && !listener->roll_deg.form &&
           !source->width_deg.form && !source->vertical_deg.form && !source->correlation.form;
}

static bool add_leaf(Branch *branch) {
    Voice *voice = &branch->voice;
    const Sound *sound = voice->sound;
    // Pitch plays a waveform faster, and that must not change an event's energy.
    const double speed = sound->wave_at ? voice->moment.pitch : 1;
    const Gate edges = {
        sound->begin_s / speed, sound->end_s / speed, sound->edge_s, sound->edge_s, 0, 0};
    const double from_s = greater(branch->span.from_s, voice->start_s + edges.from_s);
    const double to_s = lesser(branch->span.to_s, voice->start_s + edges.to_s);
    if (from_s >= lesser(to_s, branch->to_s) || to_s <= branch->from_s) {
        return true;
    }
    TRY(sound->edge_s == 0 || add_gate(branch, edges, voice->start_s));
    double open_s = -INFINITY;
    double closing_s = INFINITY;
    for (const Gates *link = voice->gates; link; link = link->outer) {
        open_s = greater(open_s, link->gate.from_s + link->gate.rise_s + link->gate.settle_s);
        closing_s = lesser(closing_s, link->gate.to_s - link->gate.fall_s);
    }
    voice->gain *= sound->is_event ? sqrt(speed) : 1;
    voice->is_still = is_still(&branch->chunk->scene->listener, voice);
    voice->first_s = heard_s(branch, from_s);
    voice->last_s = heard_s(branch, to_s);
    voice->open_s = heard_s(branch, open_s);
    voice->closing_s = heard_s(branch, closing_s);
    if (sound->partial_count > 0) {
        schedule_partials(branch->chunk->scene, voice);
    }
    return list_append(&branch->chunk->voices, voice, branch->chunk->arena->report);
}

static bool take_part(void *taker, const Part *part);

static bool unfold(Branch *branch) {
    const Voice *voice = &branch->voice;
    const Sound *sound = voice->sound;
    branch->voice.gain *= sound->gain;
    if (!sound->parts_in) {
        return add_leaf(branch);
    }
    if (branch->span.from_s >= branch->to_s || branch->span.to_s <= branch->from_s) {
        return true;
    }
    const PartQuery query = {greater(branch->from_s, branch->span.from_s) - voice->start_s,
                             lesser(branch->to_s, branch->span.to_s) - voice->start_s,
                             voice->moment.pitch,
                             voice->moment.random,
                             take_part,
                             branch};
    return sound->parts_in(sound->data, &query);
}

static bool take_part(void *taker, const Part *part) {
    Branch branch = *(const Branch *)taker;
    Voice *voice = &branch.voice;
    if (part->gain == 0) {
        return true;
    }
    TRY(add_gate(&branch, part->gate, voice->start_s));
    voice->sound = part->sound;
    voice->start_s += part->start_s;
    voice->gain *= part->gain;
    // A part that shares the outer clock shares its origin too.
    const double origin_s = part->start_s != 0 ? part->start_s : voice->moment.origin_s;
    voice->moment = (Moment){
        0, origin_s, voice->moment.pitch * part->pitch, part->random, part->index, part->mark_s};
    if (part->pinned) {
        voice->pinned = true;
        voice->across = part->across;
        voice->upward = part->upward;
    }
    if (part->offset.bounds.reach_m > 0) {
        TRY(path_add(&branch.chunk->passing, &part->offset, voice->start_s, &voice->emitter.path));
        voice->nearest_m =
            greater(voice->nearest_m - part->offset.bounds.reach_m, voice->emitter.min_distance_m);
    }
    return unfold(&branch);
}

/** The time of emission of what is heard at `time_s` from a part this much nearer than the source.
 */
static double emission_s(const Scene *scene, const Source *source, double time_s, double nearer_m) {
    const double c = scene->air.speed_of_sound_mps;
    if (!source->emitter.doppler) {
        return time_s;
    }
    const Motion ear = path_at(&scene->listener.path, time_s);
    const double slowest_mps = greater(c - source->emitter.path.bounds.speed_mps, 0.02 * c);
    return lesser(arrival_at(&source->emitter, c, &ear, time_s).emission_s + nearer_m / slowest_mps,
                  time_s);
}

static bool gather_source(Chunk *chunk, const Source *source) {
    const double reach_m = source->sound.part_bounds.reach_m;
    const double from_s = chunk_time_s(chunk, chunk->first) - MARGIN_S;
    const double to_s = chunk_time_s(chunk, chunk->first + chunk->count) + MARGIN_S;
    Branch branch = {
        .chunk = chunk,
        .from_s = emission_s(chunk->scene, source, from_s, -reach_m),
        .to_s = emission_s(chunk->scene, source, to_s, reach_m),
        .voice = {.sound = &source->sound,
                  .source = source,
                  .start_s = source->start_s,
                  .moment = {.pitch = 1, .random = source->random},
                  .gain = 1,
                  .emitter = source->emitter,
                  .nearest_m = source->nearest_m},
        .span = OPEN_GATE,
    };
    return add_gate(&branch, source->gate, 0) && unfold(&branch);
}

bool chunk_gather(Chunk *chunk) {
    const Scene *scene = chunk->scene;
    chunk->voices.count = 0;
    arena_free(&chunk->passing);
    for (int i = 0; i < scene->source_count; i++) {
        TRY(scene->sources[i].muted || gather_source(chunk, &scene->sources[i]));
    }
    return true;
}
