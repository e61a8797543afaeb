#include "scene/scene.h"

#include "base/suggest.h"
#include "io/text_writer.h"
#include "os/file_system.h"
#include "scene/document.h"
#include "scene/group.h"
#include "scene/indoors.h"
#include "scene/parameters.h"
#include "scene/placement.h"
#include "scene/versions.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define MAX_DURATION_S 1e6

/** 2^53 - 1: up to here, a JSON number holds every integer exactly. */
#define MAX_SEED 9007199254740991.0

typedef struct {
    int64_t version, seed;
    double duration_s;
    int quality;
    Environment environment;
    const cJSON *parameters, *output, *listener, *sources, *room, *reverb;
} SceneKeys;

/** Checks that no receiver goes below the ground or into a building, and finds the greatest
 * receiver height. */
static bool check_receivers(const Reader *reader, const SceneKeys *keys, Scene *scene) {
    const cJSON *microphones = json_member(keys->output, "microphones");
    for (int i = 0; i < scene_receiver_count(scene); i++) {
        const Trajectory *receiver = &scene_receivers(scene)[i];
        const cJSON *listed =
            cJSON_IsArray(microphones) ? cJSON_GetArrayItem(microphones, i) : NULL;
        const cJSON *microphone = listed ? listed : microphones;
        const cJSON *node = scene->output.microphones ? microphone : scene->listener.position_node;
        double max_height_m = 0;
        if (scene->enclosure) {
            TRY(enclosure_check_receiver(reader, node ? node : keys->room, scene->enclosure,
                                         receiver));
            continue;
        }
        TRY(placement_check_height(reader, node, &scene->environment, receiver, &max_height_m));
        TRY(placement_check_outdoors(reader, node, &scene->environment, receiver,
                                     (double[]){0, reader->duration_s}));
        scene->max_receiver_height_m = greater(scene->max_receiver_height_m, max_height_m);
        if (scene->environment.ground.exists && max_height_m == 0 &&
            !json_member(keys->listener, "position") && !scene->output.microphones) {
            reader_warn(reader, json_member(reader->json->root, "ground"),
                        "the listener lies on the ground; give it a height, as in \"listener\": "
                        "{\"position\": [0, 0, 1.5]}");
        }
    }
    return true;
}

static void warn_of_motion_at_microphones(const Reader *reader, const cJSON *node,
                                          const Listener *listener) {
    if (listener->trajectory.bounds.speed_mps > 0 || listener->yaw_deg.form ||
        listener->pitch_deg.form || listener->roll_deg.form) {
        reader_warn(reader, node,
                    "the listener's motion has no effect on \"microphones\", which stand still in "
                    "the scene; for a moving microphone, use the format \"mono\"");
    }
}

static bool read_room(Reader *reader, const SceneKeys *keys, Scene *scene) {
    Enclosure *enclosure = NULL;
    TRY_ALLOC(reader->arena, enclosure, 1);
    scene->enclosure = enclosure;
    TRY(enclosure_read(reader, keys->room, &scene->environment, enclosure));
    if (enclosure->room.corner_m[2] == 0 && !json_member(keys->listener, "position") &&
        !scene->output.microphones) {
        reader_warn(reader, keys->room,
                    "the listener lies on the floor; give it a height, as in \"listener\": "
                    "{\"position\": [0, 0, 1.2]}");
    }
    return !keys->reverb || enclosure->has_window ||
           FAIL_AT(reader, keys->reverb,
                   "a room has its own reverberation, and \"reverb\" is then that of the outside; "
                   "remove it, or give the room a \"window\"");
}

static bool read_reverb(Reader *reader, const cJSON *node, Scene *scene) {
    const Listener *listener = &scene->listener;
    Reverb *reverb = NULL;
    TRY_ALLOC(reader->arena, reverb, 1);
    scene->reverb = reverb;
    TRY(reverb_read(reader, node, scene->output.sample_rate, reverb));
    if (reverb->channels > 1 && !scene->enclosure &&
        (listener->yaw_deg.form || listener->pitch_deg.form || listener->roll_deg.form)) {
        reader_warn(
            reader, node,
            "an Ambisonic response keeps the orientation that the head has at time 0; to turn it "
            "too, render Ambisonics with a fixed head, and turn that in \"earshot decode\"");
    }
    return true;
}

static bool read_sources(Reader *reader, const cJSON *list, AssetCache *cache, Scene *scene) {
    SourceContext context = {&scene->listener,
                             &scene->environment,
                             scene_receiver_count(scene),
                             scene_receivers(scene),
                             {.sample_rate = cache->sample_rate,
                              .find_model = asset_cache_find_model,
                              .find_clip = asset_cache_find_clip,
                              .cache = cache},
                             scene->output.microphones != NULL,
                             scene->enclosure,
                             scene->enclosure || scene->reverb,
                             scene->quality};
    TRY_ALLOC(reader->scratch, context.sounds.scratch, MAX_PARTIALS);
    TRY(!scene->enclosure || !scene->enclosure->has_window ||
        indoors_make_window_source(reader, &context, &scene->window_source));
    return sources_read(reader, list, &context, &scene->sources, &scene->source_count);
}

static bool compute_identity(const Reader *reader, const SceneKeys *keys, AssetCache *cache,
                             SceneIdentity *identity) {
    Hasher hasher = hasher_new();
    hasher_add_json(&hasher, reader->json->root);
    for (size_t i = 0; i < reader->files->count; i++) {
        const Digest *digest = NULL;
        TRY(asset_cache_find_digest(cache, ((const char **)reader->files->items)[i], &digest));
        hasher_add_text(&hasher, digest->hex);
    }
    *identity =
        (SceneIdentity){hasher_finish(&hasher), keys->seed, cJSON_GetArraySize(keys->parameters)};
    TRY_ALLOC(reader->arena, identity->names, identity->parameter_count);
    TRY_ALLOC(reader->arena, identity->values, identity->parameter_count);
    const cJSON *parameter = keys->parameters ? keys->parameters->child : NULL;
    for (int i = 0; parameter; i++, parameter = parameter->next) {
        char buffer[PARAMETER_TEXT_SIZE];
        TRY(identity->names[i] = arena_copy_string(reader->arena, parameter->string));
        TRY(identity->values[i] =
                arena_copy_string(reader->arena, parameter_text(parameter, buffer)));
    }
    return true;
}

static bool read_scene(Reader *reader, const SceneRequest *request, Scene *scene) {
    AssetCache cache = {.arena = reader->arena, .shared = request->shared};
    const cJSON *root = reader->json->root;
    SceneKeys keys = {0};
    if (json_member(root, "earshot_model")) {
        return FAIL_AT(reader, root,
                       "this file is a model, not a scene; use it in a source of a scene, as "
                       "\"sound\": {\"type\": \"model\", \"file\": ...}");
    }
    reader->document_type = &SCENE_TYPE;
    TRY(scene_version_read(reader, root, &reader->version));
    TRY(read_object(reader, &SCENE_TYPE, root, &keys));
    *scene = (Scene){.random = random_branch(0, keys.seed),
                     .quality = (Quality)keys.quality,
                     .environment = keys.environment};
    TRY(scene->name = arena_copy_string(reader->arena, request->name));
    reader->duration_s = keys.duration_s;
    reader->speed_of_sound_mps = keys.environment.air.speed_of_sound_mps;
    reader->random = random_named(scene->random, "listener");
    TRY(listener_read(reader, keys.listener, &scene->listener));
    TRY(validate_listener_motion(reader, scene->listener.position_node,
                                 keys.environment.air.speed_of_sound_mps,
                                 &scene->listener.trajectory));
    TRY(output_read(reader, keys.output, &cache, &scene->output));
    TRY(obstacles_prepare(reader->arena, reader->scratch, &scene->environment.obstacles) ||
        FAIL_LOCATED(reader, json_member(root, "walls") ? json_member(root, "walls") : root));
    if (scene->output.microphones) {
        warn_of_motion_at_microphones(reader, keys.listener, &scene->listener);
    }
    TRY((!keys.room || read_room(reader, &keys, scene)) &&
        (!keys.reverb || read_reverb(reader, keys.reverb, scene)) &&
        check_receivers(reader, &keys, scene));
    scene->frames = llround(keys.duration_s * scene->output.sample_rate);
    reader->random = random_named(scene->random, "sources");
    TRY(read_sources(reader, keys.sources, &cache, scene));
    return !request->identity || compute_identity(reader, &keys, &cache, request->identity);
}

static bool record_inputs(Arena *arena, const List *files, const List *included, Scene *scene) {
    TRY_ALLOC(arena, scene->inputs, 1 + files->count + included->count);
    scene->inputs[scene->input_count++] = scene->name;
    for (size_t i = 0; i < files->count + included->count; i++) {
        const char *path = i < files->count ? ((const char **)files->items)[i]
                                            : ((const char **)included->items)[i - files->count];
        TRY(scene->inputs[scene->input_count++] = arena_copy_string(arena, path));
    }
    return true;
}

static bool join_lines(Arena *arena, const List *lines, const char **text) {
    TextWriter *writer = NULL;
    *text = "";
    TRY(lines->count == 0 || writer_open(arena, NULL, &writer));
    for (size_t i = 0; i < lines->count; i++) {
        writer_print(writer, "%s%s", i ? "\n" : "", ((const char **)lines->items)[i]);
    }
    return !writer || writer_result(writer, text, NULL, arena->diagnostics);
}

bool scene_parse(Arena *arena, const SceneRequest *request, Scene *scene) {
    Arena scratch = {.diagnostics = arena->diagnostics};
    Json json;
    List files = {.item_size = sizeof(char *)};
    List included = files;
    List notes = files;
    Reader reader = {
        .json = &json, .arena = arena, .scratch = &scratch, .files = &files, .log_notes = &notes};
    const bool ok = document_open(&scratch, request->name, request->text, request->settings,
                                  &SCENE_TYPE, &included, &json) &&
                    read_scene(&reader, request, scene) &&
                    record_inputs(arena, &files, &included, scene) &&
                    join_lines(arena, &notes, &scene->log_notes);
    free(notes.items);
    free(files.items);
    free(included.items);
    arena_free(&scratch);
    return ok;
}

bool scene_check_not_input(const Scene *scene, const char *path, Diagnostics *diagnostics) {
    const bool exists = files_are_same(path, path);
    for (int i = 0; exists && i < scene->input_count; i++) {
        TRY(file_check_not_input(path, scene->inputs[i], diagnostics));
    }
    return true;
}

/** Whether `name` is the name of the source, or of a group that contains the source. */
static bool matches_name(const Source *source, const char *name) {
    const size_t length = strlen(name);
    return strncmp(source->name, name, length) == 0 &&
           (!source->name[length] || source->name[length] == '.');
}

static bool has_source(const Scene *scene, const char *name) {
    for (int i = 0; i < scene->source_count; i++) {
        if (matches_name(&scene->sources[i], name)) {
            return true;
        }
    }
    return false;
}

bool scene_select_sources(const Scene *scene, const char *const *names, bool *muted,
                          Diagnostics *diagnostics) {
    for (const char *const *name = names; name && *name; name++) {
        if (!has_source(scene, *name)) {
            Suggestion suggestion = {.typed = *name};
            for (int i = 0; i < scene->source_count; i++) {
                suggestion_add_candidate(&suggestion, scene->sources[i].name);
            }
            return FAIL(diagnostics, ERROR_INPUT, "the scene has no source \"%s\"; %s", *name,
                        scene->source_count ? suggestion_hint(&suggestion) : "add it");
        }
    }
    for (int i = 0; i < scene->source_count; i++) {
        muted[i] = names != NULL;
        for (const char *const *name = names; name && *name; name++) {
            muted[i] &= !matches_name(&scene->sources[i], *name);
        }
    }
    return true;
}

static const char *const QUALITIES[] = {[QUALITY_EXACT] = "exact", [QUALITY_STANDARD] = "standard"};
static const Type QUALITY_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(QUALITIES)};

static const Key REFLECTIONS_KEYS[] = {
    {"order", &INTEGER_TYPE, offsetof(Environment, reflection_order), "1", 0, MAX_REFLECTION_ORDER,
     NULL,
     "The most reflections off walls, buildings and a room's surfaces on one propagation path. "
     "Outdoors, reflections off the ground are not counted."},
    {0},
};

static const Type REFLECTIONS_TYPE = {.kind = KIND_OBJECT,
                                      .name = "reflections",
                                      .help = "Specular reflections.",
                                      .keys = REFLECTIONS_KEYS};

static const Key SCENE_KEYS[] = {
    {"earshot", &INTEGER_TYPE, offsetof(SceneKeys, version), "1", 1, 1e6, NULL,
     "The version of the scene format, 1 or 2. The versions differ only in their defaults. Any "
     "other version is refused."},
    {"duration", &NUMBER_TYPE, offsetof(SceneKeys, duration_s), REQUIRED, 0.001, MAX_DURATION_S,
     "s", "The length of the output, which has exactly round(duration × sample_rate) frames."},
    {"seed", &INTEGER_TYPE, offsetof(SceneKeys, seed), "0", -MAX_SEED, MAX_SEED, NULL,
     "The seed of all random numbers in the scene."},
    {"quality", &QUALITY_TYPE, offsetof(SceneKeys, quality), "\"exact\"", 0, 0, NULL,
     "exact renders every part of a sound on every path. standard is many times faster in streets "
     "and traffic, and stays within 1.5 dB of exact in every third octave."},
    {"parameters", &PARAMETERS_TYPE, offsetof(SceneKeys, parameters), NULL, 0, 0, NULL,
     "Named numbers or text. Any single value in the scene can refer to them, as in `\"$speed\"`, "
     "`\"$speed / 3.6\"` or `\"${car}.wav\"`."},
    {"output", &OUTPUT_TYPE, offsetof(SceneKeys, output), "{}", 0, 0, NULL,
     "The spatial format, sample format and calibration of the output."},
    {"listener", &LISTENER_TYPE, offsetof(SceneKeys, listener), "{}", 0, 0, NULL,
     "The position and orientation of the listener's head."},
    {"air", &AIR_TYPE, offsetof(SceneKeys, environment.air), "{}", 0, 0, NULL,
     "The speed of sound, air absorption and turbulence."},
    {"ground", &GROUND_TYPE, offsetof(SceneKeys, environment.ground), NULL, 0, 0, NULL,
     "A reflecting ground plane at z = 0. No source or receiver may be below it. Default: no "
     "ground."},
    {"walls", &WALLS_TYPE, offsetof(SceneKeys, environment.obstacles), NULL, 0, 0, NULL,
     "Up to 2000 thin walls, which block, reflect and diffract sound."},
    {"buildings", &BUILDINGS_TYPE, offsetof(SceneKeys, environment.obstacles), NULL, 0, 0, NULL,
     "Up to 2000 buildings, which block, reflect and diffract sound."},
    {"room", &ROOM_TYPE, offsetof(SceneKeys, room), NULL, 0, 0, NULL,
     "A room around the listener. The ground, walls and buildings are then outside it."},
    {"reverb", &REVERB_TYPE, offsetof(SceneKeys, reverb), NULL, 0, 0, NULL,
     "The reverberation of a place, without its geometry."},
    {"reflections", &REFLECTIONS_TYPE, offsetof(SceneKeys, environment), "{}", 0, 0, NULL,
     "How often sound may be reflected."},
    {"sources", &SOURCES_TYPE, offsetof(SceneKeys, sources), REQUIRED, 0, 0, NULL,
     "The sound sources. An empty list gives silence."},
    {0},
};

const Type SCENE_TYPE = {.kind = KIND_OBJECT,
                         .help = "An earshot scene.",
                         .keys = SCENE_KEYS,
                         .versioned_defaults = SCENE_VERSIONED_DEFAULTS};
