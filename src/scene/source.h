/* Reads one source: a sound with its level, timing, trajectory, directivity and spatial extent. */
#pragma once

#include "motion/listener.h"
#include "propagation/motion_bounds.h"
#include "propagation/path_response.h"
#include "propagation/paths/path_finder.h"
#include "scene/enclosure.h"
#include "scene/source_eq.h"
#include "sound/sound.h"

/** The scene's "quality". docs/design.md says what standard quality does differently. */
typedef enum { QUALITY_EXACT, QUALITY_STANDARD } Quality;

typedef struct {
    const char *name; /**< unique in the scene; "group.member" within a group */
    RandomKey random; /**< from the seed and the name, so independent of other sources */
    Sound sound;
    double start_s; /**< the scene time at which the sound's own time is 0 */
    Gate gate;      /**< the start, end and fades of the emission, in scene time */
    Curve gain_db;
    const SourceEq *eq; /**< NULL if there is none */
    /** The horizontal and vertical arcs of a wide source, and the correlation across them. */
    Curve width_deg, vertical_width_deg, correlation;
    double size_m; /**< the diameter, which gives a width that depends on distance */
    Emitter emitter;
    Radiator radiator;
    double nearest_m;    /**< the closest approach to any receiver */
    double max_height_m; /**< the greatest height above the ground; 0 without a ground */
    double max_excess_m; /**< as in PathSearch; 0 if no wall or building can be heard */
    bool masks_echoes;   /**< as in PathSearch; only in standard quality */
    /* In a scene with a room or a reverb. */
    const RoomImages *images; /**< its paths; NULL unless it is inside a room */
    bool
        has_fixed_paths; /**< it is in a room, and all its paths together are one constant filter */
    Curve send_gain_db;  /**< takes the place of `gain_db` for the diffuse tail */
    Directivity mean_directivity; /**< the RMS over the sphere, in every direction */
    bool is_in_fleet;             /**< its trajectory means nothing outside its gate */
} Source;

static inline bool source_is_wide(const Source *source) {
    return source->width_deg.bounds.high + source->vertical_width_deg.bounds.high + source->size_m >
           0;
}

/** The search for the paths on which `emitter`, the source or a part of it, is heard at `time_s`.
 */
static inline PathSearch source_path_search(const Environment *environment, const Source *source,
                                            const Emitter *emitter, const Motion *receiver,
                                            double time_s) {
    const Motion motion =
        arrival_at(emitter, environment->air.speed_of_sound_mps, receiver, time_s).source;
    return (PathSearch){motion, receiver->position_m,
                        source_is_over_ground(environment, &source->radiator), source->max_excess_m,
                        source->masks_echoes};
}

/** The parts of the scene that reading a source depends on. */
typedef struct {
    const Listener *listener;
    const Environment *environment;
    int receiver_count;
    const Trajectory *receivers; /**< the microphones in that format, and otherwise the listener */
    SoundContext sounds;         /**< the fields that are the same for every source's sound */
    bool has_microphones;
    const Enclosure *enclosure; /**< NULL without a room */
    bool has_tail;              /**< the scene has a room or a reverb */
    Quality quality;
} SourceContext;

typedef struct GroupMotion GroupMotion;

/** One logged track of a fleet. */
typedef struct {
    Trajectory trajectory;
    double logged_s[2];
} FleetMember;

/** What a source or a group takes from the group or fleet around it. All fields are 0 outside
 * those. */
typedef struct {
    const GroupMotion *motion;
    const Curve *gain_db;
    const SourceEq *eq;
    double lead_s; /**< from "sync" */
    const FleetMember *member;
} Inherited;

/** The keys by which a source and a group add to that. */
typedef struct {
    FrequencyTable eq;
    double sync_s;
} InheritedKeys;

/**
 * Sets the equaliser and the lead of `source`, whose trajectory has been read. It may stand for a
 * group.
 */
bool source_inherit(Arena *arena, const SourceContext *context, const Inherited *outer,
                    const InheritedKeys *keys, Source *source);

extern const Type SOURCE_TYPE;

/**
 * Reads and validates `node`, with the results in the reader's arena. `name` is the source's full
 * name, whether given or generated, and is not copied.
 */
bool source_read(Reader *scene_reader, const cJSON *node, const char *name,
                 const SourceContext *context, const Inherited *inherited, Source *source);
