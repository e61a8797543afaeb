#include "scene/scene.h"

#include "base/suggest.h"
#include "io/settings.h"
#include "scene/shelf.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

enum { SCENE_VERSION = 1, MAX_SOURCES = 100000 };

#define MAX_DURATION_S 1e6
#define MAX_SEED 9007199254740991.0

typedef struct {
    int64_t version, seed;
    double duration_s;
    Air air;
    const cJSON *output, *listener, *sources;
} SceneKeys;

typedef struct {
    const char *name;
    const cJSON *node;
    int index;
} Named;

static int by_name(const void *first, const void *second) {
    const Named *a = first;
    const Named *b = second;
    const int order = strcmp(a->name, b->name);
    return order ? order : a->index - b->index;
}

static bool check_names(const Reader *reader, Named *named, int count) {
    qsort(named, (size_t)count, sizeof *named, by_name);
    for (int i = 1; i < count; i++) {
        if (strcmp(named[i].name, named[i - 1].name) == 0) {
            return REFUSE_AT(reader, named[i].node,
                             "source %d has the name \"%s\" too; give each source its own",
                             named[i - 1].index + 1, named[i].name);
        }
    }
    return true;
}

static bool read_sources(Reader *reader, const cJSON *list, Scene *scene) {
    const bool lone = cJSON_IsObject(list);
    if (!lone && !cJSON_IsArray(list)) {
        return REFUSE_AT(reader, list, "expected a list of sources in [ ]");
    }
    scene->source_count = lone ? 1 : cJSON_GetArraySize(list);
    if (scene->source_count > MAX_SOURCES) {
        return REFUSE_AT(reader, list, "more than %d sources; split the scene, and mix its renders",
                         MAX_SOURCES);
    }
    Shelf shelf = {.arena = reader->arena};
    Surroundings around = {&scene->listener,
                           &scene->air,
                           {.sample_rate = scene->output.sample_rate,
                            .find_model = shelf_find_model,
                            .shelf = &shelf}};
    Named *named = NULL;
    TRY_ALLOC(reader->scratch, around.sounds.room, MAX_PARTIALS);
    TRY_ALLOC(reader->scratch, named, scene->source_count);
    TRY_ALLOC(reader->arena, scene->sources, scene->source_count);
    const cJSON *node = lone ? list : list->child;
    for (int i = 0; i < scene->source_count; i++, node = node->next) {
        char spare[32];
        Source *source = &scene->sources[i];
        TRY(source_read(reader, node, json_item_name(list, node, i, spare), &around, source));
        named[i] = (Named){source->name, node, i};
    }
    return check_names(reader, named, scene->source_count);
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
    *scene = (Scene){.random = random_branch(0, keys.seed), .air = keys.air};
    reader->duration_s = keys.duration_s;
    reader->random = random_named(scene->random, "listener");
    TRY(listener_read(reader, keys.listener, &scene->listener));
    TRY(survey_listener(reader, scene->listener.position_node, keys.air.speed_of_sound_mps,
                        &scene->listener.path));
    TRY(output_read(reader, keys.output, &scene->output));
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

static Source *find_source(const Scene *scene, const char *name) {
    for (int i = 0; i < scene->source_count; i++) {
        if (strcmp(scene->sources[i].name, name) == 0) {
            return &scene->sources[i];
        }
    }
    return NULL;
}

bool scene_select(Scene *scene, const char *const *names, Report *report) {
    for (const char *const *name = names; name && *name; name++) {
        if (!find_source(scene, *name)) {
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
    }
    for (const char *const *name = names; name && *name; name++) {
        find_source(scene, *name)->muted = false;
    }
    return true;
}

static const Type SOURCES_TYPE = {.kind = KIND_LIST, .item = &SOURCE_TYPE, .deferred = true};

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
    {"air", &AIR_TYPE, offsetof(SceneKeys, air), "{}", 0, 0, NULL,
     "The speed of sound and the absorption."},
    {"sources", &SOURCES_TYPE, offsetof(SceneKeys, sources), REQUIRED, 0, 0, NULL,
     "What sounds. An empty list gives silence."},
    {0},
};

const Type SCENE_TYPE = {.kind = KIND_OBJECT, .help = "An earshot scene.", .keys = SCENE_KEYS};
