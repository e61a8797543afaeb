#include "motion/track_log.h"

#include "base/suggest.h"
#include "io/table/cells.h"
#include "motion/track_points.h"
#include "motion/trajectory_forms.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

/** The default smoothing of a track in latitude and longitude, and of a fleet's other tracks. */
#define GPS_SMOOTHING_S 1.5
#define FLEET_SMOOTHING_S 0.5

/** A GPS receiver gives a new fix at least this often. */
#define GPS_PERIOD_S 1.0

/** The columns of all rows. */
typedef struct {
    double *times_s;
    bool is_absolute;
    TrackColumns place;
    int id, type; /**< indices of columns, or -1 */
} TrackRows;

typedef struct {
    const char *id;
    int row;
} RowOfTrack;

static int by_id(const void *first, const void *second) {
    const RowOfTrack *a = first;
    const RowOfTrack *b = second;
    const int order = strcmp(a->id, b->id);
    return order ? order : a->row - b->row;
}

static int by_first_line(const void *first, const void *second) {
    const Track *a = first;
    const Track *b = second;
    const int order = a->points.lines[0] - b->points.lines[0];
    return order ? order : strcmp(a->id, b->id);
}

static bool make_track(const Log *log, const TrackRows *rows, const RowOfTrack *members, int count,
                       Track *track) {
    double *const *axes = rows->place.axes;
    *track = (Track){members->id,
                     rows->type >= 0 ? table_cell(&log->table, members->row, rows->type) : ""};
    TRY(time_series_open(log->arena, count, 4, &track->points));
    for (const RowOfTrack *member = members; member < members + count; member++) {
        const int row = member->row;
        time_series_add(&track->points,
                        (double[]){rows->times_s[row], axes[0][row], axes[1][row], axes[2][row]},
                        log->table.lines[row]);
    }
    return true;
}

/** Makes a track of each id in the column `id`, or one of all rows if that is -1. */
static bool divide_rows(TrackLog *tracks, const TrackRows *rows, int id) {
    const Log *log = &tracks->log;
    const int count = log->table.rows;
    RowOfTrack *members = NULL;
    int ids = 0;
    TRY_ALLOC(log->arena, members, count);
    for (int row = 0; row < count; row++) {
        members[row] = (RowOfTrack){id >= 0 ? table_cell(&log->table, row, id) : "", row};
    }
    qsort(members, (size_t)count, sizeof *members, by_id);
    for (int i = 0; i < count; i++) {
        ids += i == 0 || strcmp(members[i].id, members[i - 1].id) != 0;
    }
    TRY_ALLOC(log->arena, tracks->tracks, ids);
    tracks->count = 0;
    for (int first = 0, end = 1; first < count; end++) {
        if (end == count || strcmp(members[end].id, members[first].id) != 0) {
            Track *track = &tracks->tracks[tracks->count];
            TRY(make_track(log, rows, members + first, end - first, track));
            tracks->count += track->points.count > 0;
            first = end;
        }
    }
    qsort(tracks->tracks, (size_t)tracks->count, sizeof(Track), by_first_line);
    return tracks->count > 0 ||
           FAIL(log->arena->diagnostics, ERROR_INPUT,
                "%s: no row has a value in every required column; fill in the empty cells",
                log->table.path);
}

/** "2" also picks the id "2.0". */
static bool pick_track(TrackLog *tracks) {
    Suggestion suggestion = {.typed = tracks->keys.id};
    double wanted = 0;
    double number = 0;
    const bool is_number = cell_parse_number(tracks->keys.id, &wanted);
    const Track *found = NULL;
    for (const Track *track = tracks->tracks; track < tracks->tracks + tracks->count; track++) {
        if (strcmp(track->id, tracks->keys.id) == 0 ||
            (!found && is_number && cell_parse_number(track->id, &number) && number == wanted)) {
            found = track;
        }
        suggestion_add_candidate(&suggestion, track->id);
    }
    TRY(found ||
        FAIL(tracks->log.arena->diagnostics, ERROR_INPUT, "%s: no track has the id \"%s\"; %s",
             tracks->keys.file, tracks->keys.id, suggestion_hint(&suggestion)));
    tracks->tracks[0] = *found;
    tracks->count = 1;
    return true;
}

static bool times_increase(const Log *log, const TrackRows *rows) {
    double latest_s = -INFINITY;
    for (int row = 0; row < log->table.rows; row++) {
        TRY(!(rows->times_s[row] <= latest_s));
        latest_s = fmax(latest_s, rows->times_s[row]);
    }
    return true;
}

/** Tracks that follow one another are joined. So are ids that only count the rows, or have gaps. */
static bool join_tracks(TrackLog *tracks, const TrackRows *rows) {
    Diagnostics *diagnostics = tracks->log.arena->diagnostics;
    const Track *first = NULL;
    double latest_s = -INFINITY;
    bool overlap = false;
    int count = 0;
    for (const Track *track = tracks->tracks; track < tracks->tracks + tracks->count; track++) {
        const TimeSeries *points = &track->points;
        if (points->count > 1 && !table_cell_is_missing(track->id)) {
            first = count++ ? first : track;
            overlap |= points->rows[0] < latest_s;
            latest_s = points->rows[4 * points->count - 4];
        }
    }
    TRY(!overlap || times_increase(&tracks->log, rows) ||
        FAIL(diagnostics, ERROR_INPUT,
             "%s has %d tracks; pick one, as in \"id\": \"%s\", or give the source a \"fleet\" in "
             "place of its \"position\"",
             tracks->keys.file, tracks->count, first->id));
    if (count > 1) {
        diagnostics_warning(
            diagnostics,
            "%s has %d tracks, which are joined into one; to pick one, add \"id\": \"%s\"",
            tracks->keys.file, tracks->count, first->id);
    }
    return tracks->count == 1 || divide_rows(tracks, rows, -1);
}

static bool find_tracks(TrackLog *tracks, bool is_fleet, TrackRows *rows) {
    Log *log = &tracks->log;
    int time_column = 0;
    TRY(log_read_times(log, &time_column, &rows->times_s, &rows->is_absolute) &&
        track_columns_read(log, time_column, &rows->place) && log_find(log, ROLE_ID, &rows->id) &&
        log_find(log, ROLE_TYPE, &rows->type));
    TRY(rows->id >= 0 || (!is_fleet && !tracks->keys.id) ||
        FAIL(log->arena->diagnostics, ERROR_INPUT,
             "%s: no column is called id; name the one that tells the tracks apart, as in "
             "\"columns\": {\"id\": 1}",
             tracks->keys.file));
    if (is_fleet || tracks->keys.id) {
        log_note_column(log, "id", rows->id, "");
    }
    if (is_fleet && rows->type >= 0) {
        log_note_column(log, "type", rows->type, "");
    }
    TRY(divide_rows(tracks, rows, rows->id));
    return tracks->keys.id ? pick_track(tracks) : is_fleet || join_tracks(tracks, rows);
}

/** Leaves rows with increasing times, and returns the earliest time of all. */
static bool clean_tracks(TrackLog *tracks, bool is_geodetic, double *first_s) {
    Diagnostics *diagnostics = tracks->log.arena->diagnostics;
    SkippedRows repeats = {0};
    SkippedRows outliers = {0};
    *first_s = INFINITY;
    for (Track *track = tracks->tracks; track < tracks->tracks + tracks->count; track++) {
        TRY(time_series_check_times(&tracks->log, &track->points, &repeats, diagnostics));
        *first_s = lesser(*first_s, track->points.rows[0]);
        if (is_geodetic) {
            track_remove_outliers(&track->points, &outliers);
        }
    }
    time_series_warn_of_repeats(&tracks->log, &repeats, diagnostics);
    if (outliers.count > 0) {
        diagnostics_warning(
            diagnostics,
            "%s:%d: this point lies far off the track, and is passed over (%d such point%s in all)",
            tracks->keys.file, outliers.first_line, outliers.count, outliers.count > 1 ? "s" : "");
    }
    return true;
}

static bool read_tracks(const Reader *reader, bool is_fleet, TrackLog *tracks) {
    const TrackKeys *keys = &tracks->keys;
    TrackRows rows;
    double first_s = 0;
    TRY(log_open(reader->scratch, keys->file, &keys->hints, &tracks->log) &&
        find_tracks(tracks, is_fleet, &rows));
    const bool is_geodetic = rows.place.is_geodetic;
    TRY(clean_tracks(tracks, is_geodetic, &first_s));
    const double *first = tracks->tracks->points.rows;
    const bool has_origin = !isnan(keys->origin_deg[0]);
    const double origin[] = {has_origin ? keys->origin_deg[0] : first[1],
                             has_origin ? keys->origin_deg[1] : first[2], first[3]};
    const double usual_smoothing_s = is_geodetic ? GPS_SMOOTHING_S : is_fleet * FLEET_SMOOTHING_S;
    const double smoothing_s = isnan(keys->smoothing_s) ? usual_smoothing_s : keys->smoothing_s;
    for (Track *track = tracks->tracks; track < tracks->tracks + tracks->count; track++) {
        TimeSeries *points = &track->points;
        if (is_geodetic) {
            track_project(origin, points);
        }
        for (double *row = points->rows; row < points->rows + 4 * points->count; row += 4) {
            row[0] = row[0] - rows.is_absolute * first_s - keys->from_s;
            row[3] = isnan(keys->height_m) ? row[3] : keys->height_m;
        }
        TRY(track_check_points(keys->file, points, lesser(smoothing_s, GPS_PERIOD_S),
                               reader->speed_of_sound_mps, &track->top_speed_mps,
                               reader->arena->diagnostics) &&
            time_series_smooth(reader->scratch, smoothing_s, points));
    }
    return true;
}

bool track_log_read(Reader *reader, const cJSON *node, bool is_fleet, TrackLog *log) {
    double span_s[] = {INFINITY, -INFINITY};
    double top_speed_mps = 0;
    int points = 0;
    *log = (TrackLog){.keys.origin_deg = {NAN, NAN}};
    TRY(read_object(reader, &TRAJECTORY_FILE_TYPE, node, &log->keys));
    TRY(read_tracks(reader, is_fleet, log) || FAIL_LOCATED(reader, json_member(node, "file")));
    for (const Track *track = log->tracks; track < log->tracks + log->count; track++) {
        span_s[0] = lesser(span_s[0], track->points.rows[0]);
        span_s[1] = greater(span_s[1], track->points.rows[4 * track->points.count - 4]);
        top_speed_mps = greater(top_speed_mps, track->top_speed_mps);
        points += track->points.count;
    }
    log_warn_if_outside(reader, node, &log->log, log->keys.from_s, span_s);
    const char *tracks = is_fleet ? arena_format(reader->scratch, "%d track%s, ", log->count,
                                                 log->count > 1 ? "s" : "")
                                  : "";
    return tracks &&
           log_add_note(reader, &log->log,
                        arena_format(reader->scratch, "%s%d points, %.6g s; top speed %.1f km/h",
                                     tracks, points, span_s[1] - span_s[0], 3.6 * top_speed_mps));
}

bool track_to_trajectory(Reader *reader, const cJSON *node, const TrackLog *log, const Track *track,
                         bool is_endless, Trajectory *trajectory) {
    const Rows rows = {track->points.count, track->points.rows, node};
    return trajectory_from_points(reader, &rows, log->keys.interpolation == 0, is_endless,
                                  trajectory);
}

bool trajectory_read_file(Reader *reader, const cJSON *node, Trajectory *trajectory) {
    TrackLog log;
    return track_log_read(reader, node, false, &log) &&
           track_to_trajectory(reader, node, &log, log.tracks, false, trajectory);
}

static bool read_id(Reader *reader, const Key *key, const cJSON *node, void *field) {
    const char **id = field;
    (void)key;
    TRY(cJSON_IsString(node) || cJSON_IsNumber(node) ||
        FAIL_AT(reader, node, "expected text or a number"));
    *id = cJSON_IsString(node) ? node->valuestring
                               : arena_format(reader->scratch, "%.15g", node->valuedouble);
    return *id != NULL;
}

static const Type *const ID_FORMS[] = {&TEXT_TYPE, &NUMBER_TYPE, NULL};
static const Type ID_TYPE = {.kind = KIND_FORMS, .forms = ID_FORMS, .read = read_id};

static const Key ORIGIN_COLUMNS[] = {
    {"latitude", &NUMBER_TYPE, 0, REQUIRED, -90, 90, "degrees", NULL},
    {"longitude", &NUMBER_TYPE, 0, REQUIRED, -180, 180, "degrees", NULL},
    {0},
};
static const Type ORIGIN_TYPE = {.kind = KIND_ROW, .keys = ORIGIN_COLUMNS};

static const Key FILE_KEYS[] = {
    {"file", &FILE_TYPE, offsetof(TrackKeys, file), REQUIRED, 0, 0, NULL,
     "The path of a GPX or KML file, of SUMO's FCD output, or of a table with the columns t, x, y "
     "and optionally z, or t, lat and lon."},
    {"id", &ID_TYPE, offsetof(TrackKeys, id), NULL, 0, 0, NULL,
     "The track to take, if the file has several."},
    {"columns", &LOG_COLUMNS_TYPE, offsetof(TrackKeys, hints.columns), NULL, 0, 0, NULL,
     "The columns to take, where their names leave it open."},
    {"units", &LOG_UNITS_TYPE, offsetof(TrackKeys, hints.units), NULL, 0, 0, NULL,
     "The units of the columns, where the header leaves them open."},
    {"from", &NUMBER_TYPE, offsetof(TrackKeys, from_s), "0", -1e9, 1e9, "s",
     "The time in the track that becomes time 0. Clock times and stamps since 1970 count from the "
     "first point."},
    {"origin", &ORIGIN_TYPE, offsetof(TrackKeys, origin_deg), NULL, 0, 0, NULL,
     "The latitude and longitude that become [0, 0], with x to the north and y to the west. "
     "Default: the first point. Heights are relative to the first point."},
    {"height", &NUMBER_TYPE, offsetof(TrackKeys, height_m), NULL, -MAX_DISTANCE_M, MAX_DISTANCE_M,
     "m", "A constant z that replaces the track's heights."},
    {"smoothing", &NUMBER_TYPE, offsetof(TrackKeys, smoothing_s), NULL, 0, 1e4, "s",
     "Smooths out jitter: the standard deviation of a Gaussian window in time. Default: 1.5 for a "
     "track in latitude and longitude, 0.5 for any other fleet, and otherwise 0."},
    {"interpolation", &TRAJECTORY_INTERPOLATION_TYPE, offsetof(TrackKeys, interpolation),
     "\"smooth\"", 0, 0, NULL,
     "How positions between rows are interpolated, as for a trajectory through points."},
    {0},
};

const Type TRAJECTORY_FILE_TYPE = {
    .kind = KIND_OBJECT,
    .name = "path_file",
    .help =
        "A trajectory read from a log file. It behaves like a trajectory through the same points.",
    .keys = FILE_KEYS};
