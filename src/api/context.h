/* What the public functions share. Each one begins with call_begin and ends with call_end. */
#pragma once

#include "render/render.h"

#include <earshot/earshot.h>
#include <locale.h>

struct EarshotContext {
    Report report;
    Arena results; /**< emptied as each call begins */
    int threads;
    Summary rendered;
    locale_t plain_locale, callers_locale;
};

struct EarshotScene {
    Arena arena;
    Scene scene;
};

/** Frees the last results, and has this thread read and write numbers with a decimal point. */
void call_begin(EarshotContext *context);

EarshotStatus call_end(EarshotContext *context, bool ok);

/** Reads a list of "name=value" by a table of keys. `name` is the command's, for messages. */
bool call_read_options(EarshotContext *context, const char *name, const char *const *options,
                       const Type *type, void *object);
