#include "config/json.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/** An included file. Its origins start at `first_offset`, after those of all earlier texts. */
struct JsonInclude {
    Json json;
    int first_offset;
    const JsonInclude *previous;
};

void json_release(void *node) {
    cJSON_Delete(node);
}

/** Writes "file:line:column", and returns the line. Columns count characters, not bytes. */
static int location_of_offset(const Json *json, int offset, char *location) {
    int line = 1;
    int column = 1;
    for (const char *c = json->text; c < json->text + offset; c++) {
        const bool is_utf8_continuation = ((unsigned char)*c & 0xC0U) == 0x80;
        line += *c == '\n';
        column = *c == '\n' ? 1 : column + !is_utf8_continuation;
    }
    snprintf(location, LOCATION_SIZE, "%s:%d:%d", json->name, line, column);
    return line;
}

/*
 * The tree is built here, since cJSON's parser reads numbers with localeconv, whose one result
 * another thread of the host may overwrite. cJSON still decodes strings and keywords.
 */

static cJSON *parse_leaf(const char **text) {
    char *end = NULL;
    if (strchr("-0123456789", **text)) {
        cJSON *number = cJSON_CreateNumber(strtod(*text, &end));
        *text = end;
        return number;
    }
    size_t length = strspn(*text, "aeflnrstu"); // true, false or null
    if (**text == '"') {
        for (length = 1; (*text)[length] != '"'; length++) {
            length += (*text)[length] == '\\';
        }
        length++;
    }
    return cJSON_ParseWithLengthOpts(*text, length, text, false);
}

static void skip_punctuation(const char **text) {
    while (**text && ((unsigned char)**text <= ' ' || strchr(",:", **text))) {
        ++*text;
    }
}

/** Returns NULL on failure, and leaves `*text` at the cause. */
static cJSON *parse_value(const char **text) {
    skip_punctuation(text);
    const char opening = **text;
    if (opening != '{' && opening != '[') {
        return parse_leaf(text);
    }
    cJSON *parent = opening == '{' ? cJSON_CreateObject() : cJSON_CreateArray();
    bool ok = parent != NULL;
    for (++*text, skip_punctuation(text); ok && !strchr("}]", **text); skip_punctuation(text)) {
        cJSON *key = opening == '{' ? parse_leaf(text) : NULL;
        cJSON *child = opening == '[' || key ? parse_value(text) : NULL;
        ok = child && cJSON_AddItemToArray(parent, child);
        if (ok && key) {
            child->string = key->valuestring;
            key->valuestring = NULL;
        }
        cJSON_Delete(key);
    }
    *text += ok;
    cJSON_Delete(ok ? NULL : parent);
    return ok ? parent : NULL;
}

cJSON *json_from_literal(const char *text) {
    return parse_value(&text);
}

/** Gives each node its offset, in the order of the text, and returns the first unused offset. */
static const int *assign_origins(cJSON *node, const int *offset) {
    node->valueint = *offset++;
    for (cJSON *child = node->child; child; child = child->next) {
        offset = assign_origins(child, offset);
    }
    return offset;
}

static bool build_tree(Arena *arena, Json *json, const int *offsets, int *error_offset) {
    const char *end = json->text;
    json->root = parse_value(&end);
    if (!json->root) {
        // After json_scan, only an unpaired UTF-16 surrogate or a lack of memory can fail.
        *error_offset = (int)(end - json->text);
        return *end == '\\'
                   ? FAIL(arena->diagnostics, ERROR_INPUT,
                          "this \\u escape is an unpaired surrogate; type the character itself")
                   : FAIL_MEMORY(arena->diagnostics);
    }
    assign_origins(json->root, offsets);
    return arena_adopt(arena, json->root, json_release);
}

bool json_parse(Arena *arena, const char *name, char *text, JsonBulk *bulk, Json *json) {
    *json = (Json){.name = name, .text = text};
    List offsets = {.item_size = sizeof(int)};
    int error_offset = 0;
    const bool ok = json_scan(text, bulk, &offsets, &error_offset, arena->diagnostics) &&
                    build_tree(arena, json, offsets.items, &error_offset);
    free(offsets.items);
    if (!ok) {
        char location[LOCATION_SIZE];
        const int line = location_of_offset(json, error_offset, location);
        diagnostics_locate(arena->diagnostics, location);
        diagnostics_set_place(arena->diagnostics, name, line, "");
    }
    return ok;
}

static void shift_origins(cJSON *node, int shift) {
    node->valueint += shift;
    for (cJSON *child = node->child; child; child = child->next) {
        shift_origins(child, shift);
    }
}

bool json_parse_include(Arena *arena, const char *name, char *text, Json *json, Json **included) {
    const JsonInclude *last = json->last_include;
    JsonInclude *include = NULL;
    TRY_ALLOC(arena, include, 1);
    TRY(json_parse(arena, name, text, NULL, &include->json));
    include->first_offset =
        (last ? last->first_offset : 0) + (int)strlen(last ? last->json.text : json->text) + 1;
    include->previous = last;
    json->last_include = include;
    *included = &include->json;
    shift_origins(include->json.root, include->first_offset);
    return true;
}

static const JsonInclude *include_of(const Json *json, const cJSON *node) {
    const JsonInclude *include = json->last_include;
    while (include && include->first_offset > node->valueint) {
        include = include->previous;
    }
    return include;
}

const Json *json_included_file_of(const Json *json, const cJSON *node) {
    const JsonInclude *include = include_of(json, node);
    return include ? &include->json : NULL;
}

const char *json_file_of(const Json *json, const cJSON *node) {
    const JsonInclude *include = include_of(json, node);
    return json_is_setting(node) ? "" : (include ? &include->json : json)->name;
}

cJSON *json_member(const cJSON *object, const char *name) {
    for (cJSON *member = cJSON_IsObject(object) ? object->child : NULL; member;
         member = member->next) {
        if (word_equals(member->string, name)) {
            return member;
        }
    }
    return NULL;
}

const char *json_item_name(const cJSON *list, const cJSON *item, int index,
                           char buffer[ITEM_NAME_SIZE]) {
    const char *name = cJSON_GetStringValue(json_member(item, "name"));
    if (name && *name) {
        return name;
    }
    const bool is_source_list = list->string && word_equals(list->string, "sources");
    snprintf(buffer, ITEM_NAME_SIZE, "%s%d", is_source_list ? "source" : "", index + 1);
    return buffer;
}

/** Appends the key path from `parent` to `target`. Returns false if `target` is not in `parent`. */
static bool append_key_path(const cJSON *parent, const cJSON *target, char *path) {
    const size_t length = strlen(path);
    int index = 0;
    for (const cJSON *child = parent->child; child; child = child->next, index++) {
        if (child != target && !child->child) {
            continue;
        }
        char buffer[ITEM_NAME_SIZE];
        string_append(path, LOCATION_SIZE, "%s%s", length ? "." : "",
                      cJSON_IsObject(parent) ? child->string
                                             : json_item_name(parent, child, index, buffer));
        if (child == target || append_key_path(child, target, path)) {
            return true;
        }
        path[length] = '\0';
    }
    return false;
}

void json_location(const Json *json, const cJSON *node, char *location) {
    if (json_is_setting(node)) {
        snprintf(location, LOCATION_SIZE, "%s, with %s", json->name,
                 json->settings[-1 - node->valueint]);
    } else {
        const JsonInclude *include = include_of(json, node);
        location_of_offset(include ? &include->json : json,
                           node->valueint - (include ? include->first_offset : 0), location);
    }
    char path[LOCATION_SIZE] = "";
    if (append_key_path(json->root, node, path)) {
        string_append(location, LOCATION_SIZE, ": %s", path);
    }
}

void json_locate_error(const Json *json, const cJSON *node, Diagnostics *diagnostics) {
    const JsonInclude *include = include_of(json, node);
    const Json *file = include ? &include->json : json;
    char location[LOCATION_SIZE];
    char path[LOCATION_SIZE] = "";
    const int line =
        json_is_setting(node)
            ? 0
            : location_of_offset(file, node->valueint - (include ? include->first_offset : 0),
                                 location);
    append_key_path(json->root, node, path);
    json_location(json, node, location);
    diagnostics_locate(diagnostics, location);
    diagnostics_set_place(diagnostics, file->name, line, path);
}
