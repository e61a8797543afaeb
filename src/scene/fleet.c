#include "scene/fleet.h"

#include "config/scalars.h"
#include "motion/track_log.h"
#include "scene/placement.h"

#include <string.h>

/** A track that ends this long before time 0 cannot be heard, even as reverberation. */
#define MAX_LINGERING_S 30.0

static const Type *const FLEET_FORMS[] = {&TRAJECTORY_FILE_TYPE, NULL};
const Type FLEET_TYPE = {.kind = KIND_FORMS, .forms = FLEET_FORMS, .deferred = true};

/** The first word that occurs in a logged type gives its category; NULL for a silent one. */
static const struct {
    const char *word, *category;
} CATEGORIES[] = {
    {"motorcycle", "motorcycle"},
    {"motorbike", "motorcycle"},
    {"moped", "moped"},
    {"scooter", "moped"},
    {"bicycle", NULL},
    {"bike", NULL},
    {"cyclist", NULL},
    {"pedestrian", NULL},
    {"pedtype", NULL},
    {"person", NULL},
    {"truck", "heavy"},
    {"lorry", "heavy"},
    {"trailer", "heavy"},
    {"heavy", "heavy"},
    {"hgv", "heavy"},
    {"lkw", "heavy"},
    {"coach", "heavy"},
    {"bus", "medium"},
    {"delivery", "medium"},
    {"medium", "medium"},
    {"car", "light"},
    {"passenger", "light"},
    {"light", "light"},
    {"van", "light"},
    {"taxi", "light"},
    {"suv", "light"},
    {"pkw", "light"},
    {"veh", "light"},
};

typedef struct {
    Reader *reader;
    cJSON *node;
    const char *name;
    const SourceContext *context;
    const Inherited *inherited;
    TrackLog log;
    cJSON *vehicle; /**< the sound whose category follows the logged type; NULL if there is none */
    char unknown_types[256];
} Fleet;

static const char *category_of(Fleet *fleet, const char *type) {
    for (size_t i = 0; i < COUNT_OF(CATEGORIES); i++) {
        if (string_find_nocase(type, CATEGORIES[i].word)) {
            return CATEGORIES[i].category;
        }
    }
    char quoted[64] = "";
    string_append(quoted, sizeof quoted, "\"%.60s\"", type);
    if (type[0] && !strstr(fleet->unknown_types, quoted)) {
        string_append(fleet->unknown_types, sizeof fleet->unknown_types, "%s%s",
                      fleet->unknown_types[0] ? ", " : "", quoted);
    }
    return "light";
}

/** Adds a value to the document, so that messages about it give the place of its object. */
static cJSON *add_member(const Fleet *fleet, cJSON *object, const char *name, cJSON *value) {
    if (!value || !cJSON_AddItemToObjectCS(object, name, value)) {
        cJSON_Delete(value);
        (void)FAIL_MEMORY(fleet->reader->arena->diagnostics);
        return NULL;
    }
    value->valueint = object->valueint;
    return value;
}

static bool prepare_sound(Fleet *fleet) {
    cJSON *sound = json_member(fleet->node, "sound");
    if (!sound) {
        TRY(sound = add_member(fleet, fleet->node, "sound", cJSON_CreateObject()));
        TRY(add_member(fleet, sound, "type", cJSON_CreateString("vehicle")));
    }
    fleet->vehicle =
        sound_is_of_type(sound, "vehicle") && !json_member(sound, "category") ? sound : NULL;
    return true;
}

/** The value of the source's key "start" or "end", or NAN. source_read reports a wrong one. */
static double own_time_s(const Fleet *fleet, const char *key) {
    const cJSON *node = json_member(fleet->node, key);
    double time_s = NAN;
    return node && json_number_value(node, &time_s) ? time_s : NAN;
}

static bool read_member(Fleet *fleet, const Track *track, List *sources) {
    Reader reader = *fleet->reader;
    FleetMember member = {.logged_s = {fmax(track->points.rows[0], own_time_s(fleet, "start")),
                                       fmin(track->points.rows[4 * track->points.count - 4],
                                            own_time_s(fleet, "end"))}};
    const char *category = fleet->vehicle ? category_of(fleet, track->type) : "";
    if (!category || member.logged_s[0] >= lesser(member.logged_s[1], reader.duration_s) ||
        member.logged_s[1] < -MAX_LINGERING_S) {
        return true;
    }
    Inherited inherited = *fleet->inherited;
    inherited.member = &member;
    memcpy(reader.logged_s, member.logged_s, sizeof reader.logged_s);
    reader.log_notes = NULL;
    const char *name = arena_format(reader.arena, "%s.%s", fleet->name, track->id);
    Source *source = name ? list_grow(sources, 1, reader.arena->diagnostics) : NULL;
    TRY(source && track_to_trajectory(&reader, json_member(fleet->node, "fleet"), &fleet->log,
                                      track, true, &member.trajectory));
    TRY(!fleet->vehicle ||
        add_member(fleet, fleet->vehicle, "category", cJSON_CreateString(category)));
    const bool ok = source_read(&reader, fleet->node, name, fleet->context, &inherited, source);
    cJSON_DeleteItemFromObjectCaseSensitive(fleet->vehicle, "category");
    if (!ok && reader.arena->diagnostics->error_kind == ERROR_INPUT) {
        string_append(reader.arena->diagnostics->message, sizeof reader.arena->diagnostics->message,
                      " (in the track \"%s\")", track->id);
    }
    return ok;
}

bool fleet_read(Reader *reader, const cJSON *node, const char *name, const SourceContext *context,
                const Inherited *inherited, size_t max_count, List *sources) {
    // The document is the scene's own copy, so the default sound can be written into it.
    Fleet fleet = {reader, (cJSON *)node, name, context, inherited};
    const cJSON *log = json_member(node, "fleet");
    const size_t first = sources->count;
    double nearest_m = INFINITY;
    TRY(check_not_both(reader, node, "position", "fleet") &&
        track_log_read(reader, log, true, &fleet.log) && prepare_sound(&fleet));
    for (int i = 0; i < fleet.log.count; i++) {
        TRY(sources->count < max_count ||
            FAIL_AT(reader, log, "more than %zu sources; shorten the scene, or split the log",
                    max_count));
        TRY(read_member(&fleet, &fleet.log.tracks[i], sources));
    }
    for (size_t i = first; i < sources->count; i++) {
        nearest_m = lesser(nearest_m, ((const Source *)sources->items)[i].nearest_m);
    }
    if (fleet.unknown_types[0]) {
        reader_warn(reader, log,
                    "the types %s are taken for cars; rename them with words such as truck, bus or "
                    "motorcycle, or give a \"sound\" with a \"category\"",
                    fleet.unknown_types);
    }
    return !reader->log_notes ||
           (log_extend_note(reader, arena_format(reader->scratch, "; %zu heard in the scene",
                                                 sources->count - first)) &&
            (isinf(nearest_m) || placement_note_nearest(reader, nearest_m)));
}
