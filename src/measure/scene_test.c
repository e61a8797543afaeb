#include "measure/scene_test.h"

#include "config/options.h"
#include "io/text_file.h"
#include "measure/comparison_output.h"
#include "measure/test_results.h"
#include "os/file_system.h"
#include "os/system.h"
#include "os/temporary_file.h"
#include "render/render.h"

#include <stddef.h>

#define SCENE_PATTERN "*.[jJ][sS][oO][nN]"

/** A scene's progress is divided into this many stages, of which the comparison is the last. */
enum { STAGES_PER_SCENE = 100 };

typedef struct {
    CompareCriterion criterion;
    bool updates, is_quiet;
    const char *junit_path;
    int style;
} TestOptions;

static const Key OPTION_KEYS[] = {
    COMPARE_CRITERION_KEYS(TestOptions),
    {"update", &BOOL_TYPE, offsetof(TestOptions, updates), NULL, 0, 0, NULL, NULL},
    {"quiet", &BOOL_TYPE, offsetof(TestOptions, is_quiet), NULL, 0, 0, NULL, NULL},
    {"junit", &TEXT_TYPE, offsetof(TestOptions, junit_path), NULL, 0, 0, NULL, NULL},
    {"as", &TEXT_OR_JSON_TYPE, offsetof(TestOptions, style), "\"text\"", 0, 0, NULL, NULL},
    {0},
};

/** What the run knows of one file, besides its result. */
typedef struct {
    bool is_part;     /**< it has sources, but neither a duration nor a fingerprint */
    bool is_included; /**< another scene reads it */
} FileRole;

typedef struct {
    Arena *arena;
    Arena scratch; /**< for one scene */
    TestOptions options;
    int threads;
    const char *audio_path; /**< a temporary file, so that samples are encoded as by `render` */
    TestResults results;
    FileRole *roles; /**< for each result */
    bool must_stop;  /**< the last error concerns the run, and not a scene */
} TestRun;

/**
 * Tells scenes from other JSON by their top-level keys. In doubt a file is a scene, since a broken
 * scene must fail: so is any file that has a fingerprint, and one that cannot be parsed is an
 * error.
 */
static bool classify(TestRun *run, int index, const char *text, bool *is_scene) {
    const TestResult *result = &run->results.items[index];
    char *copy = arena_copy_string(&run->scratch, text);
    Json json;
    *is_scene =
        file_exists(result->fingerprint_path) || strcmp(result->path, run->results.suite) == 0;
    if (*is_scene) {
        return true;
    }
    TRY(copy && json_parse(&run->scratch, result->path, copy, NULL, &json));
    const bool has_duration = json_member(json.root, "duration") != NULL;
    const bool is_rig = !has_duration && json_member(json.root, "recording");
    *is_scene =
        (has_duration || json_member(json.root, "earshot") || json_member(json.root, "sources")) &&
        !is_rig && !json_member(json.root, "earshot_model");
    run->roles[index].is_part = *is_scene && !has_duration;
    return true;
}

static bool note_inputs(TestRun *run, const Scene *scene) {
    const char *junit_path = run->options.junit_path;
    for (int i = 0; i < run->results.count; i++) {
        for (int k = 1; k < scene->input_count; k++) {
            run->roles[i].is_included |=
                files_are_same(scene->inputs[k], run->results.items[i].path);
        }
    }
    run->must_stop =
        junit_path && !scene_check_not_input(scene, junit_path, run->arena->diagnostics);
    return !run->must_stop;
}

static bool render_scene(const TestRun *run, const Scene *scene) {
    Diagnostics *diagnostics = run->arena->diagnostics;
    Job job = job_for_scene(scene, run->threads);
    RenderSummary summary;
    return render_find_full_scale(scene, run->threads, &job.full_scale_db, diagnostics) &&
           render_to_file(&job, run->audio_path, NULL, &summary, diagnostics);
}

static bool compare_render(TestRun *run, TestResult *result) {
    Comparison comparison;
    TextWriter *json = NULL;
    TRY(compare_files(&run->scratch, result->fingerprint_path, run->audio_path,
                      run->options.criterion, &comparison));
    result->outcome = comparison.mismatch ? TEST_DIFFERENT : TEST_PASSED;
    TRY(comparison_describe(run->arena, &comparison, &result->message) &&
        writer_open(run->arena, NULL, &json));
    comparison_write_json(&comparison, json);
    return writer_result(json, &result->comparison, NULL, run->arena->diagnostics);
}

/** Whether the last error is the fault of a file, so that the run can go on. */
static bool can_go_on(const TestRun *run) {
    const ErrorKind kind = run->arena->diagnostics->error_kind;
    return !run->must_stop && kind != ERROR_MEMORY && kind != ERROR_CANCELLED;
}

/** An update leaves a fingerprint that passes as it is, so that version control shows real changes.
 */
static bool judge_render(TestRun *run, TestResult *result) {
    result->outcome = TEST_NO_FINGERPRINT;
    if (file_exists(result->fingerprint_path)) {
        // An update replaces a damaged fingerprint.
        TRY(compare_render(run, result) ||
            (run->options.updates && can_go_on(run) &&
             (result->message = "the old fingerprint could not be used")));
    }
    if (result->outcome == TEST_PASSED || !run->options.updates) {
        return true;
    }
    result->outcome = TEST_UPDATED;
    return fingerprint_write(&run->scratch, run->audio_path, result->path,
                             result->fingerprint_path);
}

static bool test_file(TestRun *run, int index) {
    Diagnostics *diagnostics = run->arena->diagnostics;
    TestResult *result = &run->results.items[index];
    char *text = NULL;
    bool is_scene = false;
    Scene scene;
    TRY(text_read(&run->scratch, result->path, &text) && classify(run, index, text, &is_scene));
    if (!is_scene) {
        result->outcome = TEST_SKIPPED;
        result->message = "this file is not a scene";
        return true;
    }
    TRY(scene_parse(&run->scratch, &(SceneRequest){result->path, text}, &scene) &&
        note_inputs(run, &scene));
    if (!run->options.updates && !file_exists(result->fingerprint_path)) {
        result->outcome = TEST_NO_FINGERPRINT;
        result->message =
            "the scene has no fingerprint; check its sound, and write one with --update";
        return true;
    }
    diagnostics_stage(diagnostics, index, run->results.count);
    TRY(render_scene(run, &scene));
    diagnostics_stage(diagnostics, STAGES_PER_SCENE * (index + 1) - 1,
                      STAGES_PER_SCENE * run->results.count);
    return judge_render(run, result);
}

static bool test_all(TestRun *run) {
    TestResult *results = run->results.items;
    for (int i = 0; i < run->results.count; i++) {
        const double started_s = monotonic_clock_s();
        const bool ok = test_file(run, i);
        arena_free(&run->scratch);
        results[i].seconds = monotonic_clock_s() - started_s;
        if (!ok) {
            results[i].outcome = TEST_BROKEN;
            TRY(can_go_on(run) && (results[i].message = arena_copy_string(
                                       run->arena, run->arena->diagnostics->message)));
        }
    }
    int scenes = 0;
    for (int i = 0; i < run->results.count; i++) {
        if (run->roles[i].is_part && run->roles[i].is_included) {
            results[i].outcome = TEST_SKIPPED;
            results[i].message = "this file is a part of another scene";
        }
        scenes += results[i].outcome != TEST_SKIPPED;
    }
    return scenes > 0 || FAIL(run->arena->diagnostics, ERROR_INPUT,
                              "%s: this folder holds no scene; name one whose scenes end in .json",
                              run->results.suite);
}

static bool add_result(TestRun *run, const char *path) {
    const char *name = path_base_name(path);
    const char *dot = strrchr(name, '.');
    const int length = (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name));
    TestResult *result = &run->results.items[run->results.count++];
    *result = (TestResult){
        arena_format(run->arena, "%.*s", length, name), path,
        arena_format(run->arena, "%.*s.fingerprint", (int)(name - path) + length, path),
        .message = ""};
    TRY(result->name && result->fingerprint_path);
    const char *junit_path = run->options.junit_path;
    return !junit_path ||
           (file_check_not_input(junit_path, path, run->arena->diagnostics) &&
            file_check_not_input(junit_path, result->fingerprint_path, run->arena->diagnostics));
}

/** A scene that was renamed or lost would otherwise leave the run without a trace. */
static bool warn_of_unused_fingerprints(const TestRun *run) {
    FileList files;
    TRY(folder_list(run->arena, run->results.suite, "*.fingerprint", &files));
    for (int i = 0; i < files.count; i++) {
        bool is_used = false;
        for (int k = 0; k < run->results.count; k++) {
            is_used |= strcmp(files.paths[i], run->results.items[k].fingerprint_path) == 0;
        }
        if (!is_used) {
            diagnostics_warning(
                run->arena->diagnostics,
                "%s: no scene has this name; restore the scene, or remove this file",
                files.paths[i]);
        }
    }
    return true;
}

/** The folder's listing leaves out a link that leads nowhere, which must not go unnoticed. */
static bool check_link(void *data, const char *name) {
    const TestRun *run = data;
    const char *path = arena_format(run->arena, "%s/%s", run->results.suite, name);
    return path && (name[0] == '.' || file_exists(path) ||
                    file_check_readable(path, run->arena->diagnostics));
}

static bool list_files(TestRun *run) {
    const char *path = run->results.suite;
    const bool is_folder = file_status(path).kind == FILE_FOLDER;
    FileList files = {1, &path};
    TRY(is_folder ? folder_list(run->arena, path, SCENE_PATTERN, &files)
                  : file_check_readable(path, run->arena->diagnostics));
    TRY_ALLOC(run->arena, run->results.items, files.count);
    TRY_ALLOC(run->arena, run->roles, files.count);
    for (int i = 0; i < files.count; i++) {
        TRY(add_result(run, files.paths[i]));
    }
    return !is_folder ||
           (folder_visit(path, SCENE_PATTERN, check_link, run) && warn_of_unused_fingerprints(run));
}

bool scene_tests_run(Arena *arena, const SceneTestRequest *request, bool *all_passed,
                     const char **text) {
    Diagnostics *diagnostics = arena->diagnostics;
    TestRun run = {arena,
                   {.diagnostics = diagnostics},
                   .threads = request->threads,
                   .results.suite = request->path};
    const TestOptions *options = &run.options;
    TextWriter *junit = NULL;
    TextWriter *writer = NULL;
    TRY(options_read(arena, "test", request->options,
                     &(Type){.kind = KIND_OBJECT, .keys = OPTION_KEYS}, &run.options) &&
        compare_criterion_resolve("test", &run.options.criterion, diagnostics) && list_files(&run));
    TRY(!options->junit_path || (folder_create_parents(options->junit_path, diagnostics) &&
                                 writer_open(arena, options->junit_path, &junit)));
    TRY(temporary_file_path(arena, "render.wav", &run.audio_path) && test_all(&run));
    file_delete(run.audio_path);
    *all_passed = test_results_count_failed(&run.results) == 0;
    TRY(!junit || (test_results_write_junit(arena, &run.results, junit) &&
                   writer_commit(junit, diagnostics)));
    TRY(writer_open(arena, NULL, &writer));
    TRY(options->style == AS_JSON
            ? test_results_write_json(arena, &run.results, writer)
            : test_results_write_text(arena, &run.results, options->is_quiet, writer));
    return writer_result(writer, text, NULL, diagnostics);
}
