/* The public functions that return the scene schema and the bundled example scenes. */
#include "api/context.h"

#include "config/schema.h"
#include "io/bundle.h"

EarshotStatus earshot_schema(EarshotContext *context) {
    call_begin(context);
    return call_end(context, schema_write(&context->results, &SCENE_TYPE, &context->result));
}

static bool list_examples(Arena *arena, const char **text) {
    enum { LIST_SIZE = 1 << 14 };
    char *list = NULL;
    TRY_ALLOC(arena, list, LIST_SIZE);
    for (const BundledFile *file = BUNDLED_SCENES; file->name; file++) {
        Json json;
        char *copy = arena_copy_string(arena, file->text);
        TRY(copy && json_parse(arena, file->name, copy, NULL, &json));
        const char *comment = cJSON_GetStringValue(json_member(json.root, "comment"));
        string_append(list, LIST_SIZE, "%-18s %s\n", file->name, comment ? comment : "");
    }
    *text = list;
    return true;
}

EarshotStatus earshot_example(EarshotContext *context, const char *name) {
    call_begin(context);
    if (!name) {
        return call_end(context, list_examples(&context->results, &context->result));
    }
    const BundledFile *file = NULL;
    const bool found = bundle_find(BUNDLED_SCENES, "example", name, &file, &context->diagnostics);
    context->result = found ? file->text : "";
    return call_end(context, found);
}
