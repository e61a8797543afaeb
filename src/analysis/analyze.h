/* A recording becomes a model (Verron 2009). */
#pragma once

#include "io/keys.h"
#include "sound/model.h"

/** All 0 is the default. */
typedef struct {
    int64_t window, hop; /**< samples of the recording */
    int64_t partials;
} AnalysisOptions;

/** Reads into AnalysisOptions. */
extern const Type ANALYSIS_OPTIONS_TYPE;

/** The model lasts as long as `arena`. Memory does not otherwise grow with the recording. */
bool analyze_recording(Arena *arena, const char *path, const AnalysisOptions *options,
                       Model *model);
