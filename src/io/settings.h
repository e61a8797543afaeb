/* Changes to a document from outside it, such as "sources.car.level_db=80". */
#pragma once

#include "io/json.h"

/**
 * Applies "path=value" settings in order; the list ends with NULL and may be NULL. A path goes by
 * keys, and in lists by name or by number from 1. A value is JSON, or else text; null removes.
 */
bool settings_apply(Arena *arena, Json *json, const char *const *settings);
