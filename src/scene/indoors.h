/* Places sources inside or outside a scene's room, and prepares what they send to a diffuse tail.
 */
#pragma once

#include "scene/source.h"

/**
 * Call when the source's trajectory has been read. Sets its `images`, `nearest_m` and
 * `max_excess_m`, and writes the context on its side of the walls: outside a room, the receiver is
 * the window. `emits_s` holds the source's start and end, which are NAN if it has none.
 */
bool indoors_choose_side(const Reader *reader, const cJSON *node, const SourceContext *context,
                         const double emits_s[2], Source *source, SourceContext *side);

/** Call when the whole source has been read. Sets the remaining fields for a room or a reverb. */
bool indoors_complete_source(const Reader *reader, const cJSON *node, const SourceContext *context,
                             Source *source);

/**
 * Makes the indoor source that radiates what comes through the window. Its sound has a gain, but no
 * primitive.
 */
bool indoors_make_window_source(const Reader *reader, const SourceContext *context,
                                const Source **source);
