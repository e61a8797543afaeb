#include "batch/batch.h"

#include "base/strings.h"
#include "batch/gains.h"
#include "batch/manifest.h"
#include "batch/source_gain.h"
#include "batch/stimulus.h"
#include "export/export.h"
#include "io/text_file.h"
#include "io/text_writer.h"
#include "os/system.h"
#include "os/tasks.h"
#include "os/threads.h"

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_WARNINGS = 5 };

/** The shortest interval between saves of the manifest. A killed batch redoes the unsaved files. */
#define MIN_SAVE_INTERVAL_S 0.5

typedef struct {
    ConditionOptions conditions;
    StringList set;
    const char *shard, *match, *match_source, *common_gain, *metrics, *labels, *stems;
    bool is_dry_run;
} BatchOptions;

typedef struct {
    const BatchRequest *request;
    BatchOptions options;
    SharedAssetCache cache;
    Mutex mutex; /**< guards the plan and the warnings while tasks run */
    BatchPlan plan;
    int threads_per_file; /**< threads for each render in the current stage */
    int warning_count, rendered;
    char warnings[MAX_WARNINGS][MESSAGE_SIZE];
    double next_save_s;
} Batch;

/**
 * One pass over all conditions: `run` gets the loaded scene of each for which `is_needed` holds.
 * Only the checking stage has no `is_needed`. It visits all conditions and collects the scene's
 * warnings.
 */
typedef struct {
    Batch *batch;
    bool (*is_needed)(const Batch *batch, const Stimulus *stimulus, Arena *arena);
    bool (*run)(Batch *batch, Arena *arena, const Scene *scene, const SceneIdentity *identity,
                int index);
} Stage;

static const Key OPTION_KEYS[] = {
    {"table", &FILE_TYPE, offsetof(BatchOptions, conditions.table), NULL, 0, 0, NULL, NULL},
    {"vary", &STRING_LIST_TYPE, offsetof(BatchOptions, conditions.vary), NULL, 0, 0, NULL, NULL},
    {"draw", &STRING_LIST_TYPE, offsetof(BatchOptions, conditions.draw), NULL, 0, 0, NULL, NULL},
    {"count", &INTEGER_TYPE, offsetof(BatchOptions, conditions.draws), NULL, 1, 1e6, NULL, NULL},
    {"draw-seed", &INTEGER_TYPE, offsetof(BatchOptions, conditions.seed), NULL, 0, 9e15, NULL,
     NULL},
    {"set", &STRING_LIST_TYPE, offsetof(BatchOptions, set), NULL, 0, 0, NULL, NULL},
    {"shard", &TEXT_TYPE, offsetof(BatchOptions, shard), NULL, 0, 0, NULL, NULL},
    {"match", &TEXT_TYPE, offsetof(BatchOptions, match), NULL, 0, 0, NULL, NULL},
    {"match-source", &TEXT_TYPE, offsetof(BatchOptions, match_source), NULL, 0, 0, NULL, NULL},
    {"metrics", &TEXT_TYPE, offsetof(BatchOptions, metrics), NULL, 0, 0, NULL, NULL},
    {"labels", &TEXT_TYPE, offsetof(BatchOptions, labels), NULL, 0, 0, NULL, NULL},
    {"stems", &TEXT_TYPE, offsetof(BatchOptions, stems), NULL, 0, 0, NULL, NULL},
    {"common-gain", &TEXT_TYPE, offsetof(BatchOptions, common_gain), NULL, 0, 0, NULL, NULL},
    {"dry-run", &BOOL_TYPE, offsetof(BatchOptions, is_dry_run), NULL, 0, 0, NULL, NULL},
    {0},
};
static const Type OPTIONS_TYPE = {.kind = KIND_OBJECT, .keys = OPTION_KEYS};

/** Parses "I/N" into the plan. NULL means a single shard. */
static bool read_shard(const char *text, BatchPlan *plan) {
    char *end = "";
    const long shard = text ? strtol(text, &end, 10) : 1;
    const long shards = *end == '/' ? strtol(end + 1, &end, 10) : !text;
    plan->shard = (int)shard - 1;
    plan->shards = (int)shards;
    return (!*end && shard >= 1 && shard <= shards && shards <= 1000000) ||
           FAIL(plan->arena->diagnostics, ERROR_INPUT,
                "batch, with shard=%s: write I/N, with I from 1 to N, as in 2/8", text);
}

/** Parses the scene with the --set values, followed by those of one condition. */
static bool load_condition(Batch *batch, Arena *arena, int index, Scene *scene,
                           SceneIdentity *identity) {
    const Conditions *c = &batch->plan.conditions;
    const char **settings = NULL;
    int count = 0;
    TRY_ALLOC(arena, settings, batch->options.set.count + c->name_count + 1);
    for (; count < batch->options.set.count; count++) {
        settings[count] = batch->options.set.items[count];
    }
    for (int i = 0; i < c->name_count; i++) {
        const char *value = condition_values(c, index)[i];
        TRY(!value[0] || condition_name_is_remark(c->names[i]) ||
            (settings[count++] = condition_setting(arena, c, index, i)));
    }
    char *text = arena_copy_string(arena, batch->options.conditions.scene.text);
    return text && scene_parse(arena,
                               &(SceneRequest){batch->request->scene_path, text, settings,
                                               &batch->cache, identity},
                               scene);
}

/** Keeps the first few distinct warnings, since most conditions repeat the same ones. */
static void keep_warning(void *data, const char *message) {
    Batch *batch = data;
    mutex_lock(&batch->mutex);
    bool is_new = batch->warning_count < MAX_WARNINGS;
    for (int i = 0; i < batch->warning_count; i++) {
        is_new &= strcmp(batch->warnings[i], message) != 0;
    }
    if (is_new) {
        snprintf(batch->warnings[batch->warning_count++], MESSAGE_SIZE, "%s", message);
    }
    mutex_unlock(&batch->mutex);
}

static void report_warnings(Batch *batch) {
    for (int i = 0; i < batch->warning_count; i++) {
        diagnostics_warning(batch->plan.arena->diagnostics, "%s", batch->warnings[i]);
    }
    batch->warning_count = 0;
}

static bool run_condition(void *data, int index, Diagnostics *diagnostics) {
    const Stage *stage = data;
    Batch *batch = stage->batch;
    Arena arena = {.diagnostics = diagnostics};
    Scene scene;
    SceneIdentity identity;
    diagnostics->warn = stage->is_needed ? NULL : keep_warning;
    diagnostics->warn_data = batch;
    const bool ok =
        (stage->is_needed && !stage->is_needed(batch, &batch->plan.stimuli[index], &arena)) ||
        (load_condition(batch, &arena, index, &scene, &identity) &&
         stage->run(batch, &arena, &scene, &identity, index));
    arena_free(&arena);
    if (!ok && batch->plan.conditions.name_count > 0) {
        char location[LOCATION_SIZE];
        plan_describe_condition(&batch->plan, index, location);
        diagnostics_locate(diagnostics, location);
    }
    return ok;
}

/** Runs a stage in parallel. Its progress covers the range from `from_done` to `to_done`. */
static bool run_stage(Stage stage, double from_done, double to_done) {
    Batch *batch = stage.batch;
    const int threads = resolve_thread_count(batch->request->threads);
    const int count = batch->plan.conditions.count;
    // With fewer files than threads, the files are rendered one at a time, each on all threads.
    batch->threads_per_file = count / batch->plan.shards < threads ? threads : 1;
    return tasks_run(&(Tasks){count, threads / batch->threads_per_file, run_condition, &stage,
                              from_done, to_done},
                     batch->plan.arena->diagnostics);
}

/* Checking */

/**
 * Stores the scene's parameter values, sorted by name, because a setting moves its parameter to the
 * end of the scene's list. The first call also stores the names.
 */
static bool copy_parameters(BatchPlan *plan, const SceneIdentity *identity, Stimulus *stimulus) {
    const char **names = NULL;
    TRY_ALLOC(plan->arena, stimulus->parameters, identity->parameter_count);
    TRY_ALLOC(plan->arena, names, plan->parameter_names ? 0 : identity->parameter_count);
    for (int i = 0; i < identity->parameter_count; i++) {
        int rank = 0;
        for (int other = 0; other < identity->parameter_count; other++) {
            rank += string_compare_nocase(identity->names[other], identity->names[i]) < 0;
        }
        TRY(stimulus->parameters[rank] = arena_copy_string(plan->arena, identity->values[i]));
        TRY(plan->parameter_names ||
            (names[rank] = arena_copy_string(plan->arena, identity->names[i])));
    }
    plan->parameter_count =
        plan->parameter_names ? plan->parameter_count : identity->parameter_count;
    plan->parameter_names = plan->parameter_names ? plan->parameter_names : names;
    return true;
}

static void warn_of_eardrum_levels(const LevelTarget *match, const Scene *scene,
                                   const Diagnostics *diagnostics) {
    if (match->is_set && match->metric <= LAE && scene->output.panner.hrtf) {
        const char *name = metric_info(match->metric).name;
        diagnostics_warning(diagnostics,
                            "--match %s matches binaural files at the eardrums, where the level "
                            "depends on direction and spectrum; for equal levels at a sound level "
                            "meter, use --match meter_%s",
                            name, name);
    }
}

/** Checks that the batch's options suit a condition's scene. */
static bool check_scene(const Batch *batch, Arena *arena, const Scene *scene,
                        const SceneIdentity *identity) {
    const BatchOptions *options = &batch->options;
    const AudioFormat format = output_format(&scene->output, scene->frames);
    TRY(audio_writer_check(batch->request->pattern, &format, arena->diagnostics));
    if (mastering_normalizes(&scene->output.mastering) &&
        (options->match || options->common_gain)) {
        return FAIL(arena->diagnostics, ERROR_INPUT,
                    "%s: normalizing each file would undo the batch's gains; remove it, or drop "
                    "--match and --common-gain",
                    scene->output.error_location);
    }
    for (int i = 0; i < identity->parameter_count; i++) {
        TRY(!condition_name_is_remark(identity->names[i]) ||
            FAIL(arena->diagnostics, ERROR_INPUT,
                 "%s: a batch treats the name \"%s\" as a remark, not as a setting; rename that "
                 "parameter",
                 scene->name, identity->names[i]));
    }
    warn_of_eardrum_levels(&batch->plan.match, scene, arena->diagnostics);
    const Job job = job_for_scene(scene, 1);
    Stem *stems = NULL;
    int stem_count = 0;
    return source_gain_check(arena, &batch->plan, scene) &&
           (!options->stems || stems_list(arena, &job, options->stems, &stems, &stem_count));
}

/** Checks that a condition can be rendered, and initialises its stimulus. */
static bool check_condition(Batch *batch, Arena *arena, const Scene *scene,
                            const SceneIdentity *identity, int index) {
    const BatchOptions *options = &batch->options;
    Stimulus *stimulus = &batch->plan.stimuli[index];
    TRY(check_scene(batch, arena, scene, identity));
    Hasher hasher = hasher_new();
    hasher_add_text(&hasher, identity->digest.hex);
    hasher_add_text(&hasher, batch->request->version);
    hasher_add_text(&hasher, options->match ? options->match : "");
    if (options->match_source) { // Without the option, the recipe is that of release 1.0.
        hasher_add_text(&hasher, options->match_source);
    }
    *stimulus = (Stimulus){.recipe = hasher_finish(&hasher),
                           .seed = identity->seed,
                           .duration_s = (double)scene->frames / scene->output.sample_rate};
    mutex_lock(&batch->mutex);
    const bool is_copied = copy_parameters(&batch->plan, identity, stimulus);
    const int first_count = batch->plan.parameter_count;
    mutex_unlock(&batch->mutex);
    TRY(is_copied || FAIL_MEMORY(arena->diagnostics));
    return identity->parameter_count == first_count ||
           FAIL(arena->diagnostics, ERROR_INPUT,
                "the scene's parameters differ between conditions; give each parameter a "
                "value in every condition");
}

/* Measuring and rendering */

static bool needs_source_measuring(const Batch *batch, const Stimulus *stimulus, Arena *arena) {
    (void)arena;
    return !stimulus->source.is_measured &&
           (gains_need_all_files(&batch->plan) || plan_in_shard(&batch->plan, stimulus));
}

static bool measure_source(Batch *batch, Arena *arena, const Scene *scene,
                           const SceneIdentity *identity, int index) {
    (void)identity;
    const Job job = job_for_scene(scene, batch->threads_per_file);
    return source_gain_measure(arena, &batch->plan, &job, &batch->plan.stimuli[index].source);
}

static bool needs_measuring(const Batch *batch, const Stimulus *stimulus, Arena *arena) {
    (void)arena;
    const BatchPlan *plan = &batch->plan;
    const bool matches_mix = plan->match.is_set && !plan_has_source_gains(plan);
    return !stimulus->is_measured &&
           (plan->common.is_set ||
            (matches_mix && (gains_need_all_files(plan) || plan_in_shard(plan, stimulus))));
}

static bool measure_stimulus(Batch *batch, Arena *arena, const Scene *scene,
                             const SceneIdentity *identity, int index) {
    (void)identity;
    return stimulus_measure(arena, &batch->plan, job_for_scene(scene, batch->threads_per_file),
                            &batch->plan.stimuli[index]);
}

/** Only the scene names the stems, so with those write_stimulus makes the decision. */
static bool needs_rendering(const Batch *batch, const Stimulus *stimulus, Arena *arena) {
    return plan_in_shard(&batch->plan, stimulus) &&
           (batch->options.stems || !stimulus_is_intact(arena, &batch->plan, NULL, stimulus));
}

/**
 * Records a finished file, and saves the manifest when that is due. The interval grows so that
 * saving takes at most about 2 % of the time. The caller holds the mutex.
 */
static bool record_finished(Batch *batch, const Stimulus *done, int index,
                            Diagnostics *diagnostics) {
    const double now_s = monotonic_clock_s();
    batch->plan.stimuli[index] = *done;
    batch->plan.stimuli[index].is_finished = true;
    batch->rendered++;
    if (now_s >= batch->next_save_s) {
        TRY(manifest_save(&batch->plan, diagnostics));
        batch->next_save_s =
            now_s + greater(MIN_SAVE_INTERVAL_S, 50 * (monotonic_clock_s() - now_s));
    }
    return true;
}

static bool write_stimulus(Batch *batch, Arena *arena, const Scene *scene,
                           const SceneIdentity *identity, int index) {
    (void)identity;
    Stimulus stimulus = batch->plan.stimuli[index];
    if (batch->options.stems && stimulus_is_intact(arena, &batch->plan, scene, &stimulus)) {
        return true;
    }
    arena->diagnostics->warn = keep_warning;
    TRY(stimulus_write(arena, &batch->plan, job_for_scene(scene, batch->threads_per_file),
                       &stimulus));
    bool ok = false;
    mutex_lock(&batch->mutex);
    ok = record_finished(batch, &stimulus, index, arena->diagnostics);
    mutex_unlock(&batch->mutex);
    return ok;
}

/** Fills the plan's targets, and the metrics that its manifest lists. */
static bool read_targets(const BatchOptions *options, BatchPlan *plan) {
    Diagnostics *diagnostics = plan->arena->diagnostics;
    TRY(level_target_read("match", options->match, &plan->match, diagnostics) &&
        level_target_read("common-gain", options->common_gain, &plan->common, diagnostics));
    TRY(options->match || !options->match_source ||
        FAIL(diagnostics, ERROR_INPUT,
             "batch: --match-source needs a level to match; add one, as in --match meter_lae=70"));
    plan->match_source = options->match_source;
    plan->metric_groups = FILE_LEVELS | metric_info(plan->match.metric).group |
                          metric_info(plan->common.metric).group;
    return metric_groups_read(options->metrics, &plan->metric_groups, diagnostics);
}

/** Reads the options, lists and checks all conditions, and names their files. */
static bool prepare(Batch *batch, Arena *arena) {
    const BatchOptions *options = &batch->options;
    BatchPlan *plan = &batch->plan;
    char *text = NULL;
    TRY(options_read(arena, "batch", batch->request->options, &OPTIONS_TYPE, &batch->options));
    TRY(read_shard(options->shard, plan) && read_targets(options, plan));
    TRY(text_read(arena, batch->request->scene_path, &text));
    batch->options.conditions.scene = (SceneText){batch->request->scene_path, text, options->set};
    TRY(conditions_make(arena, &options->conditions, &plan->conditions));
    TRY_ALLOC(arena, plan->stimuli, plan->conditions.count);
    TRY(run_stage((Stage){batch, NULL, check_condition}, 0, 0.02));
    report_warnings(batch);
    return plan_name_outputs(
        plan, (const char *[]){batch->request->pattern, options->labels, options->stems});
}

static bool list_files(const BatchPlan *plan, const char **result) {
    TextWriter *writer = NULL;
    TRY(writer_open(plan->arena, NULL, &writer));
    for (int i = plan->shard; i < plan->conditions.count; i += plan->shards) {
        writer_print(writer, "%s%s\n", plan->folders[OUTPUT_AUDIO],
                     plan->stimuli[i].names[OUTPUT_AUDIO]);
    }
    return writer_result(writer, result, NULL, plan->arena->diagnostics);
}

/** Warns of the finished file with the highest peak, if that is above full scale. */
static void warn_of_peaks(const BatchPlan *plan) {
    const Stimulus *highest = NULL;
    for (const Stimulus *s = plan->stimuli; s < plan->stimuli + plan->conditions.count; s++) {
        const double max_dbfs = highest ? highest->values[PEAK] + highest->gain_db : 0;
        highest = s->is_finished && s->values[PEAK] + s->gain_db > max_dbfs + 1e-9 ? s : highest;
    }
    if (highest) {
        diagnostics_warning(plan->arena->diagnostics,
                            "%s%s: the file peaks at %+.1f dBFS, so players will clip; raise "
                            "output.full_scale_db, or "
                            "lower the levels",
                            plan->folders[OUTPUT_AUDIO], highest->names[OUTPUT_AUDIO],
                            highest->values[PEAK] + highest->gain_db);
    }
}

/** Measures what the gains depend on, unless a manifest has it, and computes the gains. */
static bool find_gains(Batch *batch, double from_done, double to_done) {
    BatchPlan *plan = &batch->plan;
    if (plan_has_source_gains(plan)) {
        const double done = plan->common.is_set ? (from_done + to_done) / 2 : to_done;
        TRY(manifest_restore_unmatched(plan) &&
            run_stage((Stage){batch, needs_source_measuring, measure_source}, from_done, done));
        source_gain_set_target(plan);
        from_done = done;
    }
    return manifest_restore_levels(plan) &&
           run_stage((Stage){batch, needs_measuring, measure_stimulus}, from_done, to_done) &&
           gains_compute(plan);
}

static bool render_all(Batch *batch, const char **result) {
    BatchPlan *plan = &batch->plan;
    Diagnostics *diagnostics = plan->arena->diagnostics;
    const double measured_progress =
        batch->options.match || batch->options.common_gain ? 0.5 : 0.02;
    TRY(find_gains(batch, 0.02, measured_progress) && manifest_restore_files(plan));
    TRY(plan_create_folders(plan));
    if (!run_stage((Stage){batch, needs_rendering, write_stimulus}, measured_progress, 1)) {
        const bool saved = batch->rendered > 0 && manifest_save(plan, &(Diagnostics){0});
        return saved && diagnostics->error_kind == ERROR_CANCELLED &&
               FAIL(diagnostics, ERROR_CANCELLED,
                    "interrupted after %d files; run the same command to resume", batch->rendered);
    }
    int rows = 0;
    report_warnings(batch);
    warn_of_peaks(plan);
    TRY(manifest_save(plan, diagnostics) && manifest_merge(plan, &rows));
    const int shard_files =
        (plan->conditions.count - plan->shard + plan->shards - 1) / plan->shards;
    *result = arena_format(plan->arena, "%smanifest.csv: %d of %d files; %d rendered, %d unchanged",
                           plan->folders[OUTPUT_AUDIO], rows, plan->conditions.count,
                           batch->rendered, shard_files - batch->rendered);
    return *result && diagnostics_progress(diagnostics, 1);
}

bool batch_run(Arena *arena, const BatchRequest *request, const char **result) {
    Batch batch = {request, .plan.arena = arena, .cache.mutex = MUTEX_UNLOCKED,
                   .mutex = MUTEX_UNLOCKED};
    const bool ok =
        prepare(&batch, arena) &&
        (batch.options.is_dry_run ? list_files(&batch.plan, result) : render_all(&batch, result));
    arena_free(&batch.cache.arena);
    return ok;
}
