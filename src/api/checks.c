/* The public functions that check audio and scenes against references. */
#include "api/context.h"

#include "config/options.h"
#include "measure/comparison_output.h"
#include "measure/scene_test.h"
#include "report/difference_picture.h"

#include <stddef.h>

typedef struct {
    CompareCriterion criterion;
    const char *picture_path;
    int style;
} CompareOptions;

static const Key COMPARE_KEYS[] = {
    COMPARE_CRITERION_KEYS(CompareOptions),
    {"picture", &TEXT_TYPE, offsetof(CompareOptions, picture_path), NULL, 0, 0, NULL, NULL},
    {"as", &TEXT_OR_JSON_TYPE, offsetof(CompareOptions, style), "\"text\"", 0, 0, NULL, NULL},
    {0},
};

static bool compare(EarshotContext *context, const char *reference_path, const char *audio_path,
                    const char *const *options, bool *same) {
    Arena *arena = &context->results;
    CompareOptions chosen = {0};
    Comparison comparison;
    TRY(options_read(arena, "compare", options, &(Type){.kind = KIND_OBJECT, .keys = COMPARE_KEYS},
                     &chosen) &&
        compare_criterion_resolve("compare", &chosen.criterion, arena->diagnostics));
    TRY(compare_files(arena, reference_path, audio_path, chosen.criterion, &comparison));
    TRY(!chosen.picture_path || difference_picture_write(arena, &comparison, chosen.picture_path));
    *same = comparison.mismatch == MISMATCH_NONE;
    return comparison_result(arena, &comparison, (TableStyle)chosen.style, &context->result);
}

static EarshotStatus end_check(EarshotContext *context, bool ok, bool same) {
    const EarshotStatus status = call_end(context, ok);
    return status || same ? status : EARSHOT_DIFFERENT;
}

EarshotStatus earshot_compare(EarshotContext *context, const char *reference_path,
                              const char *audio_path, const char *const *options) {
    call_begin(context);
    bool same = false;
    const bool ok = compare(context, reference_path, audio_path, options, &same);
    return end_check(context, ok, same);
}

EarshotStatus earshot_test(EarshotContext *context, const char *folder,
                           const char *const *options) {
    call_begin(context);
    const SceneTestRequest request = {folder, options, context->threads};
    bool passed = false;
    const bool ok = scene_tests_run(&context->results, &request, &passed, &context->result);
    return end_check(context, ok, passed);
}

EarshotStatus earshot_fingerprint(EarshotContext *context, const char *audio_path,
                                  const char *fingerprint_path, const char *const *options) {
    call_begin(context);
    return call_end(context, options_expect_none(&context->results, "fingerprint", options) &&
                                 fingerprint_write(&context->results, audio_path, audio_path,
                                                   fingerprint_path));
}
