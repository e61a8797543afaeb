/* Writes label tables: each source's direction, distance and level over time, as CSV. */
#include "export/export.h"

#include "export/lane_history.h"
#include "measure/result_table.h"
#include "os/file_system.h"

#define LABEL_STEP_S 0.1

/**
 * A source counts as silent below this level, or this far below its highest level so far. What is
 * left there is the rounding error of filters and transforms.
 */
#define MIN_LEVEL_DB (-100)
#define MAX_DECAY_DB 120

static const char *const COLUMNS[] = {"source",        "time_s",     "azimuth_deg",
                                      "elevation_deg", "distance_m", "level_db",
                                      "level_dba",     "lane",       "category"};

/** Writes the rows of one source or vehicle. */
typedef struct {
    ResultTable *table;
    const Job *job;
    const char *name;
    const char *lane, *category; /**< of a vehicle, and otherwise empty */
    HistoryStep *loudest;        /**< of a lane: its loudest vehicle in each step; otherwise NULL */
    double floor_db;             /**< rises with the highest level so far */
} LabelWriter;

/** Writes the position in `place` with the levels in `step`. */
static void write_row(LabelWriter *labels, const HistoryStep *place, const HistoryStep *step) {
    ResultTable *table = labels->table;
    const Vec3 direction = place->direction;
    labels->floor_db = greater(labels->floor_db, step->level_db - MAX_DECAY_DB);
    const bool is_silent = step->level_db < labels->floor_db;
    result_table_text(table, labels->name);
    result_table_number(table, step->time_s, 3);
    result_table_number(table, atan2(direction.y, direction.x) / RADIANS_PER_DEGREE, 2);
    result_table_number(table, asin(clamp(direction.z, -1, 1)) / RADIANS_PER_DEGREE, 2);
    result_table_number(table, place->distance_m, 3);
    result_table_number(table, is_silent ? NAN : step->level_db, 2);
    result_table_number(table, is_silent ? NAN : step->level_dba, 2);
    result_table_text(table, labels->lane);
    result_table_text(table, labels->category);
}

/** The number of the job's step that contains a sample, which counts from the scene's start. */
static int64_t step_of_sample(const Job *job, int64_t sample) {
    return (sample - job->first_sample) /
           history_step_frames(&(HistorySink){LABEL_STEP_S}, job->scene->output.sample_rate);
}

static HistoryStep *loudest_at(const LabelWriter *labels, double time_s) {
    const double sample = time_s * labels->job->scene->output.sample_rate;
    return &labels->loudest[step_of_sample(labels->job, (int64_t)sample)];
}

static void add_vehicle_row(void *data, const HistoryStep *step) {
    HistoryStep *loudest = loudest_at(data, step->time_s);
    if (step->level_dba > loudest->level_dba) {
        *loudest = *step;
    }
    write_row(data, step, step);
}

static void add_source_row(void *data, const HistoryStep *step) {
    LabelWriter *labels = data;
    const HistoryStep *loudest = labels->loudest ? loudest_at(labels, step->time_s) : step;
    write_row(labels, isfinite(loudest->level_dba) ? loudest : step, step);
}

/** Writes the rows of a lane's vehicles, and fills `lane->loudest`. */
static bool write_vehicles(Arena *arena, LabelWriter *lane) {
    const Job *job = lane->job;
    const int64_t steps = step_of_sample(job, job->first_sample + job->sample_count) + 1;
    LaneVehicle *vehicles = NULL;
    int count = 0;
    TRY_ALLOC(arena, lane->loudest, steps);
    for (int64_t i = 0; i < steps; i++) {
        lane->loudest[i].level_dba = -INFINITY;
    }
    TRY(lane_list_vehicles(arena, job->scene, job->solo_source, &vehicles, &count));
    for (int i = 0; i < count; i++) {
        LabelWriter labels = *lane;
        labels.lane = lane->name;
        labels.category = vehicles[i].traffic.category;
        TRY(labels.name = arena_format(arena, "%s.%d", lane->name, i + 1));
        diagnostics_stage(arena->diagnostics, i, count + 1);
        TRY(lane_history_render(job, &vehicles[i],
                                &(HistorySink){LABEL_STEP_S, add_vehicle_row, &labels},
                                arena->diagnostics));
    }
    return true;
}

/** Narrows a job to the steps in which its source can be heard. */
static Job while_heard(Job job) {
    const Source *source = job.solo_source;
    const Scene *scene = job.scene;
    const int rate = scene->output.sample_rate;
    const double step = (double)history_step_frames(&(HistorySink){LABEL_STEP_S}, rate);
    double steps[2];
    for (int end = 0; end < 2; end++) {
        const double time_s =
            arrival_time_s(&source->emitter, scene->environment.air.speed_of_sound_mps,
                           scene_receivers(scene), end ? source->gate.to_s : source->gate.from_s);
        steps[end] = clamp((floor((time_s * rate - (double)job.first_sample) / step) + end) * step,
                           0, (double)job.sample_count);
    }
    job.first_sample += (int64_t)steps[0];
    job.sample_count = (int64_t)(steps[1] - steps[0]);
    return job;
}

static bool write_source(ResultTable *table, const Job *whole, Diagnostics *diagnostics) {
    const Job heard = whole->solo_source->is_in_fleet ? while_heard(*whole) : *whole;
    const Job *job = &heard;
    if (job->sample_count == 0) {
        return true;
    }
    Arena arena = {.diagnostics = diagnostics};
    LabelWriter labels = {table, job, job->solo_source->name, "", "", NULL, MIN_LEVEL_DB};
    const bool ok =
        (!sound_is_traffic(&job->solo_source->sound) || write_vehicles(&arena, &labels)) &&
        source_history_render(job, &(HistorySink){LABEL_STEP_S, add_source_row, &labels},
                              diagnostics);
    arena_free(&arena);
    return ok;
}

bool labels_check_name(const char *path, Diagnostics *diagnostics) {
    return path_has_extension(path, ".csv") ||
           FAIL(diagnostics, ERROR_INPUT, "%s: labels are a table; end the name with .csv", path);
}

static bool write_table(Arena *arena, const Job *job, TextWriter *writer) {
    ResultTable table = {writer, AS_CSV, COUNT_OF(COLUMNS), COLUMNS};
    Scene mono;
    Job solo_job = *job;
    solo_job.scene = &mono;
    TRY(scene_as_pressure(arena, job->scene, &mono));
    result_table_begin(&table);
    for (int i = 0; i < mono.source_count; i++) {
        solo_job.solo_source = &mono.sources[i];
        diagnostics_stage(arena->diagnostics, i, mono.source_count);
        TRY((job->muted && job->muted[i]) || write_source(&table, &solo_job, arena->diagnostics));
    }
    return true;
}

bool labels_write(Arena *arena, const Job *job, const char *path) {
    TextWriter *writer = NULL;
    return labels_check_name(path, arena->diagnostics) &&
           scene_check_not_input(job->scene, path, arena->diagnostics) &&
           writer_open(arena, path, &writer) && write_table(arena, job, writer) &&
           writer_commit(writer, arena->diagnostics);
}

bool labels_as_text(Arena *arena, const Job *job, const char **text) {
    TextWriter *writer = NULL;
    return writer_open(arena, NULL, &writer) && write_table(arena, job, writer) &&
           writer_result(writer, text, NULL, arena->diagnostics);
}
