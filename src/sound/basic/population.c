/*
 * The "population" sound: many instances of one sound, either as events at a given rate or as a
 * swarm with a fixed number of members.
 */
#include "sound/event_process.h"
#include "sound/fade.h"
#include "sound/mix.h"
#include "sound/sound.h"

#define DEFAULT_FADE_S 0.005

/** Each member of a swarm starts up to this long before time 0, so that members are out of step. */
#define STAGGER_S 8.0

enum { MAX_NESTING = 4 };

/** The keys of a population. A number that is left out and has no default is NaN. */
typedef struct {
    EventProcess process;
    const cJSON *sound;
    int64_t count;
    int timing;
    double length_s, fade_s[2];
    double spread_semitones, wander_mps;
    double area_m[3];
} PopulationKeys;

static bool check_keys(const Reader *reader, const cJSON *node, const PopulationKeys *keys) {
    static const char *const EVENT_KEYS[] = {"rate", "timing", "length", "fade"};
    for (size_t i = 0; i < COUNT_OF(EVENT_KEYS); i++) {
        TRY(check_not_both(reader, node, "count", EVENT_KEYS[i]));
    }
    TRY(check_not_both(reader, node, "rate", "wander"));
    if (!keys->count && !json_member(node, "rate")) {
        return FAIL_AT(reader, node,
                       "add \"rate\" for a number of events a second, or \"count\" for a swarm");
    }
    if (keys->wander_mps > 0 && keys->area_m[0] + keys->area_m[1] + keys->area_m[2] == 0) {
        return FAIL_AT(reader, json_member(node, "wander"),
                       "\"wander\" needs a region to move in; add \"area\"");
    }
    int depth = 1;
    for (const cJSON *inner = keys->sound; json_member(inner, "sound");
         inner = json_member(inner, "sound")) {
        depth++;
    }
    return depth <= MAX_NESTING ||
           FAIL_AT(reader, node, "populations are nested more than %d deep; use fewer levels",
                   MAX_NESTING);
}

static bool make_events(Reader *reader, const cJSON *node, PopulationKeys *keys, Sound *sound) {
    const Sound *event = keys->process.event;
    const bool has_fade = json_member(node, "fade");
    Gate *gate = &keys->process.gate;
    gate->from_s = 0;
    gate->to_s = isnan(keys->length_s) ? event->end_s : keys->length_s;
    if (isinf(gate->to_s)) {
        return FAIL_AT(reader, node,
                       "the population's sound never ends; add \"length\" to limit each event, or "
                       "use \"count\" for a swarm");
    }
    const double default_fade_s = lesser(DEFAULT_FADE_S, gate->to_s / 4);
    // By default, only a sound that is already playing at time 0 is faded in, and an event that
    // begins and ends by itself is not gated at all.
    gate->rise_s = has_fade ? keys->fade_s[0] : default_fade_s * (event->begin_s < 0);
    gate->fall_s = has_fade ? keys->fade_s[1] : default_fade_s;
    if (!has_fade && isnan(keys->length_s) && event->begin_s >= 0) {
        *gate = OPEN_GATE;
    }
    keys->process.regular = keys->timing;
    TRY(curve_prepare_integral(reader, node, &keys->process.rate));
    return event_process_make(reader->arena, &keys->process, sound);
}

static bool make_swarm(Reader *reader, const PopulationKeys *keys, Sound *sound) {
    Part *members = NULL;
    TRY_ALLOC(reader->scratch, members, keys->count);
    for (int64_t i = 0; i < keys->count; i++) {
        const RandomKey key = random_branch(reader->random, i);
        members[i] = event_process_draw(&keys->process, key);
        if (isinf(keys->process.event->begin_s)) {
            members[i].start_s = STAGGER_S / 2 * (random_signed(key, -4) - 1);
        }
        TRY(keys->wander_mps == 0 || trajectory_random(reader->arena, key, keys->process.area_m,
                                                       keys->wander_mps, &members[i].offset));
    }
    return mix_make(reader->arena, members, (int)keys->count, sound);
}

static bool read_population(Reader *reader, const Type *type, const cJSON *node,
                            const SoundContext *context, Sound *sound) {
    Sound *event = NULL;
    TRY(sound_new(reader->arena, &event));
    PopulationKeys keys = {.process = event_process_of(event, curve_constant(0))};
    TRY(read_object(reader, type, node, &keys));
    TRY(check_keys(reader, node, &keys));
    keys.process.area_m = (Vec3){keys.area_m[0], keys.area_m[1], keys.area_m[2]};
    keys.process.spread_octaves = keys.spread_semitones / 12;
    Reader inner_reader = *reader;
    SoundContext inner = *context;
    inner_reader.curve_inputs = NULL;
    inner_reader.duration_s += STAGGER_S;
    inner_reader.random = random_named(reader->random, "sound");
    inner.max_duration_s = isnan(keys.length_s) ? inner.max_duration_s : keys.length_s;
    inner.min_pitch *= exp2(-keys.process.spread_octaves);
    TRY(sound_read(&inner_reader, keys.sound, &inner, event));
    sound->level.is_set = event->level.is_set;
    return keys.count ? make_swarm(reader, &keys, sound) : make_events(reader, node, &keys, sound);
}

static const char *const TIMINGS[] = {"random", "regular"};
static const Type TIMING_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(TIMINGS)};

static const Key SIDES[] = {
    {"x", &NUMBER_TYPE, 0, REQUIRED, 0, 1e4, "m", NULL},
    {"y", &NUMBER_TYPE, 0, REQUIRED, 0, 1e4, "m", NULL},
    {"z", &NUMBER_TYPE, 0, REQUIRED, 0, 1e4, "m", NULL},
    {0},
};
static const Type SIDES_TYPE = {.kind = KIND_ROW, .keys = SIDES};

static const Key POPULATION_KEYS[] = {
    {"sound", &SOUND_TYPE, offsetof(PopulationKeys, sound), REQUIRED, 0, 0, NULL,
     "The sound of each event or member. Times in its curves are relative to the start of that "
     "event or member."},
    {"rate", &CURVE_TYPE, offsetof(PopulationKeys, process.rate), NULL, 0, 1e9, "Hz",
     "The number of events per second. A source may have at most 50000 per second, and 50000 "
     "sounding at once."},
    {"timing", &TIMING_TYPE, offsetof(PopulationKeys, timing), "\"random\"", 0, 0, NULL,
     "random is a Poisson process. regular is periodic, with an event at time 0."},
    {"length", &NUMBER_TYPE, offsetof(PopulationKeys, length_s), NULL, 0.0005, 3600, "s",
     "The time after which each event is cut off. Required with rate if the sound never ends."},
    {"fade", &FADE_TYPE, offsetof(PopulationKeys, fade_s), NULL, 0, 3600, "s",
     "The fade-in and fade-out time of each event: one value for both, or [in, out]."},
    {"count", &INTEGER_TYPE, offsetof(PopulationKeys, count), NULL, 1, 10000, NULL,
     "The number of members of a swarm, which all sound throughout. Use it instead of rate."},
    {"wander", &NUMBER_TYPE, offsetof(PopulationKeys, wander_mps), "0", 0, 100, "m/s",
     "The speed at which the members of a swarm move randomly within the area."},
    {"area", &SIDES_TYPE, offsetof(PopulationKeys, area_m), NULL, 0, 0, NULL,
     "The side lengths of a box centred on the source. Each event or member gets a random position "
     "in the box, and so its own distance and delay."},
    {"level_spread_db", &NUMBER_TYPE, offsetof(PopulationKeys, process.spread_db), "0", 0, 60, "dB",
     "Each event or member gets a random level offset, uniform within ± this value."},
    {"pitch_spread", &NUMBER_TYPE, offsetof(PopulationKeys, spread_semitones), "0", 0, 48,
     "semitones", "Each event or member gets a random pitch shift, uniform within ± this value."},
    {0},
};

const SoundType POPULATION_SOUND =
    SOUND_TYPE_OF("population",
                  "Many instances of one sound, as one source. Each instance is a point at a "
                  "random direction within the source's width. The level is that of all instances "
                  "together, as if each were at 1 m.",
                  POPULATION_KEYS, read_population);
