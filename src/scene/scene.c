#include "scene/scene.h"

#include "base/suggest.h"
#include "io/settings.h"
#include "scene/group.h"
#include "scene/placing.h"
#include "scene/shelf.h"

#include <stddef.h>
#include <string.h>

enum { SCENE_VERSION = 1 };

#define MAX_DURATION_S 1e6
#define MAX_SEED 9007199254740991.0

typedef struct {
    int64_t version, seed;
    double duration_s;
    World world;
    const cJSON *output, *listener, *sources;
} SceneKeys;

static bool check_receivers(const Reader *reader, const SceneKeys *keys, Scene *scene) {
    const cJSON *microphones = json_member(keys->output, "microphones");
    for (int i = 0; i < scene_receiver_count(scene); i++) {
        const Path *path = &scene_receivers(scene)[i];
        const cJSON *node = scene->output.microphones ? microphones : scene->listener.position_node;
        double highest_m = 0;
        TRY(placing_check_height(reader, node, &scene->world, path, &highest_m));
        scene->highest_receiver_m = greater(scene->highest_receiver_m, highest_m);
        if (scene->world.ground.exists && highest_m == 0 &&
            !json_member(keys->listener, "position") && !scene->output.microphones) {
            reader_warn(reader, json_member(reader->json->root, "ground"),
                        "the listener lies on the ground; give it a height, as in \"listener\": "
                        "{\"position\": [0, 0, 1.5]}");
        }
    }
    return true;
}

static bool read_sources(Reader *reader, const cJSON *list, Scene *scene) {
    Shelf shelf = {.arena = reader->arena, .sample_rate = scene->output.sample_rate};
    Surroundings around = {&scene->listener,
                           &scene->world,
                           scene_receiver_count(scene),
                           scene_receivers(scene),
                           {.sample_rate = shelf.sample_rate,
                            .find_model = shelf_find_model,
                            .find_clip = shelf_find_clip,
                            .shelf = &shelf}};
    TRY_ALLOC(reader->scratch, around.sounds.room, MAX_PARTIALS);
    return sources_read(reader, list, &around, &scene->sources, &scene->source_count);
}

static bool read_scene(Reader *reader, Scene *scene) {
    const cJSON *root = reader->json->root;
    SceneKeys keys = {0};
    if (json_member(root, "earshot_model")) {
        return REFUSE_AT(reader, root,
                         "this is a model, not a scene; name it in a scene's source, as "
                         "\"sound\": {\"type\": \"model\", \"file\": ...}");
    }
    TRY(check_version(reader, "earshot", SCENE_VERSION));
    TRY(read_object(reader, &SCENE_TYPE, root, &keys));
    *scene = (Scene){.random = random_branch(0, keys.seed), .world = keys.world};
    reader->duration_s = keys.duration_s;
    reader->speed_of_sound_mps = keys.world.air.speed_of_sound_mps;
    reader->random = random_named(scene->random, "listener");
    TRY(listener_read(reader, keys.listener, &scene->listener));
    TRY(survey_listener(reader, scene->listener.position_node, keys.world.air.speed_of_sound_mps,
                        &scene->listener.path));
    TRY(output_read(reader, keys.output, &scene->output));
    TRY(check_receivers(reader, &keys, scene));
    scene->frames = llround(keys.duration_s * scene->output.sample_rate);
    reader->random = random_named(scene->random, "sources");
    return read_sources(reader, keys.sources, scene);
}

bool scene_parse(Arena *arena, const char *name, char *text, const char *const *settings,
                 Scene *scene) {
    Arena scratch = {.report = arena->report};
    Json json;
    Reader reader = {.json = &json, .arena = arena, .scratch = &scratch};
    const bool ok = json_parse(&scratch, name, text, NULL, &json) &&
                    settings_apply(&scratch, &json, settings) && read_scene(&reader, scene);
    arena_free(&scratch);
    return ok;
}

static bool is_named(const Source *source, const char *name) {
    const size_t length = strlen(name);
    return strncmp(source->name, name, length) == 0 &&
           (!source->name[length] || source->name[length] == '.');
}

static bool has_source(const Scene *scene, const char *name) {
    for (int i = 0; i < scene->source_count; i++) {
        if (is_named(&scene->sources[i], name)) {
            return true;
        }
    }
    return false;
}

bool scene_select(Scene *scene, const char *const *names, Report *report) {
    for (const char *const *name = names; name && *name; name++) {
        if (!has_source(scene, *name)) {
            Suggestion suggestion = {.typed = *name};
            for (int i = 0; i < scene->source_count; i++) {
                suggest_consider(&suggestion, scene->sources[i].name);
            }
            return FAIL(report, FAULT_INPUT, "the scene has no source \"%s\"; %s", *name,
                        scene->source_count ? suggest_cure(&suggestion) : "add it");
        }
    }
    for (int i = 0; i < scene->source_count; i++) {
        scene->sources[i].muted = names != NULL;
        for (const char *const *name = names; name && *name; name++) {
            scene->sources[i].muted &= !is_named(&scene->sources[i], *name);
        }
    }
    return true;
}

static const Key SCENE_KEYS[] = {
    {"earshot", &INTEGER_TYPE, offsetof(SceneKeys, version), "1", 1, 1e6, NULL,
     "The format's version. A scene from a newer earshot is refused."},
    {"duration", &NUMBER_TYPE, offsetof(SceneKeys, duration_s), REQUIRED, 0.001, MAX_DURATION_S,
     "s", "The file has exactly round(duration × sample_rate) frames."},
    {"seed", &INTEGER_TYPE, offsetof(SceneKeys, seed), "0", -MAX_SEED, MAX_SEED, NULL,
     "All randomness follows from it."},
    {"output", &OUTPUT_TYPE, offsetof(SceneKeys, output), "{}", 0, 0, NULL,
     "The channels and their scale."},
    {"listener", &LISTENER_TYPE, offsetof(SceneKeys, listener), "{}", 0, 0, NULL,
     "The place and bearing of the head."},
    {"air", &AIR_TYPE, offsetof(SceneKeys, world.air), "{}", 0, 0, NULL,
     "The speed of sound and the absorption."},
    {"ground", &GROUND_TYPE, offsetof(SceneKeys, world.ground), NULL, 0, 0, NULL,
     "The plane z = 0, which reflects. Nothing may lie below it. Default: none."},
    {"walls", &WALLS_TYPE, offsetof(SceneKeys, world.walls), NULL, 0, 0, NULL, "At most 100."},
    {"sources", &SOURCES_TYPE, offsetof(SceneKeys, sources), REQUIRED, 0, 0, NULL,
     "What sounds. An empty list gives silence."},
    {0},
};

const Type SCENE_TYPE = {.kind = KIND_OBJECT, .help = "An earshot scene.", .keys = SCENE_KEYS};
