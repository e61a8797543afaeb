/* The public functions that make models. */
#include "api/context.h"

#include "analysis/analyze.h"
#include "io/folder.h"
#include "io/options.h"
#include "io/text.h"

#include <string.h>
#include <sys/stat.h>

/** A model is often named after its recording, and so is the scene that plays it. */
static bool check_replaceable(Arena *arena, const char *path) {
    struct stat status;
    char *text = NULL;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) {
        return true;
    }
    if (text_opens_with_brace(path)) {
        TRY(text_read(arena, path, &text));
    }
    if (!text || !model_is_named_in(text)) {
        return FAIL(arena->report, FAULT_FILE,
                    "%s: this file is not a model, so it is not replaced; choose another name, or "
                    "remove it",
                    path);
    }
    return true;
}

static bool analyze_to_file(EarshotContext *context, const char *audio_path, const char *model_path,
                            const char *const *options) {
    AnalysisOptions chosen = USUAL_ANALYSIS;
    Model model;
    Arena scratch = {.report = &context->report};
    const bool replaceable = check_replaceable(&scratch, model_path);
    arena_free(&scratch);
    TRY(replaceable);
    TRY(options_read(&context->results, "analyze", options, &ANALYSIS_OPTIONS_TYPE, &chosen));
    TRY(analyze_recording(&context->results, audio_path, &chosen, &model));
    return model_save(&model, path_base_name(audio_path), model_path, &context->report);
}

EarshotStatus earshot_analyze(EarshotContext *context, const char *audio_path,
                              const char *model_path, const char *const *options) {
    call_begin(context);
    return call_end(context, analyze_to_file(context, audio_path, model_path, options));
}
