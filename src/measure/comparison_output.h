/* Describes a comparison in words, and as JSON. */
#pragma once

#include "config/keys.h"
#include "io/text_writer.h"
#include "measure/compare.h"
#include "measure/result_table.h"

/** Gives all that `compare` prints, which `arena` owns. */
bool comparison_result(Arena *arena, const Comparison *comparison, TableStyle style,
                       const char **text);

/** Gives a few lines, which `arena` owns: the verdict, the worst place, and any cause. */
bool comparison_describe(Arena *arena, const Comparison *comparison, const char **text);

/** Writes the members of a JSON object, without its braces. */
void comparison_write_json(const Comparison *comparison, TextWriter *writer);
