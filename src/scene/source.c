#include "scene/source.h"

#include <stddef.h>

/** A window may span this much of a passing source's turn, in radians, and still follow it. */
#define STEADY_TURN 0.25

typedef struct {
    Source source;
    const cJSON *sound, *position;
    double level_db, level_dba;
} SourceKeys;

static bool set_level(Reader *reader, const cJSON *node, SourceKeys *keys) {
    const bool weighted = !isnan(keys->level_dba);
    const double level_db = weighted ? keys->level_dba : keys->level_db;
    double power_pa2 = 0;
    keys->source.gain = 1;
    if (isnan(level_db)) {
        return true;
    }
    TRY(sound_power(&keys->source.sound, weighted, reader->scratch, &power_pa2));
    if (!(power_pa2 > 1e-30)) {
        return REFUSE_AT(reader, json_member(node, weighted ? "level_dba" : "level_db"),
                         "the sound is silent, so it cannot be given a level; remove this key");
    }
    keys->source.gain = sqrt(power_from_level(level_db) / power_pa2);
    return true;
}

static bool read_path(Reader *reader, const Surroundings *around, SourceKeys *keys) {
    const Path *listener = &around->listener->path;
    Source *source = &keys->source;
    reader->random = random_named(source->random, "position");
    TRY(path_read(reader, keys->position, path_at(listener, 0).position_m, &source->emitter.path));
    return survey_source(reader, keys->position, around->air->speed_of_sound_mps, listener,
                         &source->emitter, &source->pace);
}

bool source_read(Reader *scene_reader, const cJSON *node, const char *name,
                 const Surroundings *around, Source *source) {
    Reader reader = *scene_reader;
    reader.random = random_named(reader.random, name);
    SourceKeys keys = {.source.random = reader.random};
    TRY(read_object(&reader, &SOURCE_TYPE, node, &keys));
    TRY(check_not_both(&reader, node, "level_db", "level_dba"));
    TRY(keys.source.name = arena_copy_text(reader.arena, name));
    TRY(read_path(&reader, around, &keys));
    SoundContext context = around->sounds;
    context.steady_s = STEADY_TURN / greater(keys.source.pace.passing_rate, 1e-9);
    reader.random = random_named(keys.source.random, "sound");
    TRY(sound_read(&reader, keys.sound, &context, &keys.source.sound));
    TRY(set_level(&reader, node, &keys));
    *source = keys.source;
    return true;
}

#define IN_SOURCE(field) offsetof(SourceKeys, source.field)

static const Key SOURCE_KEYS[] = {
    {"name", &TEXT_TYPE, IN_SOURCE(name), NULL, 0, 0, NULL,
     "Unique. It keys the source's random numbers, so other sources never change it. Default: "
     "source1, source2 and so on."},
    {"sound", &SOUND_TYPE, offsetof(SourceKeys, sound), REQUIRED, 0, 0, NULL,
     "What it emits, as in {\"type\": \"noise\"}."},
    {"level_db", &NUMBER_TYPE, offsetof(SourceKeys, level_db), NULL, -100, 200, "dB",
     "Its unweighted level at 1 m, standing, in a free field, before gain_db. Default: the "
     "sound's own, or else 70."},
    {"level_dba", &NUMBER_TYPE, offsetof(SourceKeys, level_dba), NULL, -100, 200, "dB",
     "In place of level_db: the same, A-weighted."},
    {"gain_db", &CURVE_TYPE, IN_SOURCE(gain_db), "0", -1000, 200, "dB", "Added to the level."},
    {"position", &POSITION_TYPE, offsetof(SourceKeys, position), "[1, 0, 0]", 0, 0, NULL,
     "Where it is, or how it moves."},
    {"width", &CURVE_TYPE, IN_SOURCE(width_deg), "0", 0, 360, "degrees",
     "The horizontal arc that it fills evenly. The level stays the same."},
    {"vertical_width", &CURVE_TYPE, IN_SOURCE(vertical_deg), "0", 0, 180, "degrees",
     "The vertical arc. With a width of 360, 180 fills the sphere evenly."},
    {"size", &NUMBER_TYPE, IN_SOURCE(size_m), "0", 0, MAX_DISTANCE_M, "m",
     "Metres across: the width then follows the distance, wherever that gives more than width."},
    {"doppler", &BOOL_TYPE, IN_SOURCE(emitter.doppler), "true", 0, 0, NULL,
     "false: no travel time, pitch shift or convection, for picture sync."},
    {"convection", &NUMBER_TYPE, IN_SOURCE(emitter.convection), "1", 0, 8, NULL,
     "The amplitude goes with 1 / (r · (1 − M·cos θ)^convection). 1 solves the wave equation, and "
     "2 suits a source of volume flow."},
    {"min_distance", &NUMBER_TYPE, IN_SOURCE(emitter.min_distance_m), "0.25", 0.001, MAX_DISTANCE_M,
     "m", "Nearer than this the level stops rising, and the source widens around the listener."},
    {0},
};

const Type SOURCE_TYPE = {.kind = KIND_OBJECT,
                          .name = "source",
                          .help =
                              "A sound at a place. Its curves are read at the time of emission.",
                          .keys = SOURCE_KEYS};
