#include "config/scalars.h"

#include "base/suggest.h"
#include "os/file_system.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const Type NUMBER_TYPE = {.kind = KIND_NUMBER};
const Type INTEGER_TYPE = {.kind = KIND_INTEGER};
const Type BOOL_TYPE = {.kind = KIND_BOOL};
const Type TEXT_TYPE = {.kind = KIND_TEXT};
const Type FILE_TYPE = {.kind = KIND_FILE};

/** Accepts only decimal notation, although strtod also parses hexadecimal, inf and nan. */
static bool parse_number(const char *text, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && !end[strspn(end, " ")] && !text[strspn(text, " +-.0123456789eE")];
}

bool json_number_value(const cJSON *node, double *value) {
    if (cJSON_IsString(node)) {
        return parse_number(node->valuestring, value);
    }
    *value = node->valuedouble;
    return cJSON_IsNumber(node);
}

bool check_range(const Reader *reader, const Key *key, const cJSON *node, double low, double high) {
    if (!isfinite(low) || !isfinite(high)) {
        return FAIL_AT(reader, node, "this number is too large; use a finite one");
    }
    if (key_has_range(key) && (low < key->min || high > key->max)) {
        return FAIL_AT(reader, node, "%s%.16g is out of range; use a value from %.16g to %.16g%s%s",
                       low < high ? "the curve's value " : "", low < key->min ? low : high,
                       key->min, key->max, key->unit ? " " : "", key->unit ? key->unit : "");
    }
    return true;
}

static bool read_number(const Reader *reader, const Key *key, const cJSON *node, double *value) {
    if (json_number_value(node, value)) {
        return check_range(reader, key, node, *value, *value);
    }
    if (cJSON_IsString(node)) {
        return FAIL_AT(reader, node,
                       "expected a number, not \"%s\"; write it as in 7.5, without a unit",
                       node->valuestring);
    }
    return FAIL_AT(reader, node, "expected a single number, as in 7.5");
}

static bool read_integer(const Reader *reader, const Key *key, const cJSON *node, int64_t *field) {
    double value = 0;
    TRY(read_number(reader, key, node, &value));
    if (value != floor(value)) {
        return FAIL_AT(reader, node, "expected a whole number, not %.16g", value);
    }
    *field = (int64_t)value;
    return true;
}

/** Also accepts 1 and 0, and any of these values in quotes. */
static bool read_bool(const Reader *reader, const cJSON *node, bool *field) {
    const char *word = cJSON_IsString(node) ? node->valuestring : "";
    double number = -1;
    const bool is_number = json_number_value(node, &number);
    *field = cJSON_IsTrue(node) || word_equals(word, "true") || (is_number && number == 1);
    if (*field || cJSON_IsFalse(node) || word_equals(word, "false") || (is_number && number == 0)) {
        return true;
    }
    return FAIL_AT(reader, node, "expected true or false");
}

/** Removes surrounding spaces, unless the text has nothing else. */
static bool read_text(const Reader *reader, const cJSON *node, const char **field) {
    if (!cJSON_IsString(node) || !node->valuestring[0]) {
        return FAIL_AT(reader, node, "expected non-empty text in double quotes");
    }
    const char *text = node->valuestring + strspn(node->valuestring, " ");
    int length = (int)strlen(text);
    while (length > 0 && text[length - 1] == ' ') {
        length--;
    }
    *field = length ? arena_format(reader->arena, "%.*s", length, text)
                    : arena_copy_string(reader->arena, node->valuestring);
    return *field != NULL;
}

/**
 * Turns backslashes into slashes, even one that JSON has read as an escape: in "sounds\rain.wav",
 * the carriage return becomes "/r".
 */
static bool read_file_name(const Reader *reader, const cJSON *node, const char **field) {
    static const char CONTROL_CHARACTERS[] = "\b\f\n\r\t";
    const char *typed = NULL;
    char *name = NULL;
    TRY(read_text(reader, node, &typed));
    TRY_ALLOC(reader->scratch, name, 2 * strlen(typed) + 1);
    for (char *out = name; *typed; typed++) {
        const char *control = strchr(CONTROL_CHARACTERS, *typed);
        *out++ = (char)(control || *typed == '\\' ? '/' : *typed);
        if (control) {
            *out++ = "bfnrt"[control - CONTROL_CHARACTERS];
        }
    }
    *field = path_resolve_relative(reader->arena, json_file_of(reader->json, node), name);
    return *field &&
           (!reader->files || list_append(reader->files, field, reader->arena->diagnostics));
}

/** A name that looks like a number, such as the format 5.1, may be given without quotes. */
static bool matches_choice(const cJSON *node, const char *name) {
    double number = 0;
    return cJSON_IsString(node)
               ? word_equals(node->valuestring, name)
               : cJSON_IsNumber(node) && parse_number(name, &number) && number == node->valuedouble;
}

static bool read_choice(const Reader *reader, const Type *type, const cJSON *node, int *field) {
    for (size_t i = 0; i < type->choices.count; i++) {
        if (matches_choice(node, choice_name(&type->choices, i))) {
            *field = (int)i;
            return true;
        }
    }
    Suggestion suggestion = {.typed = cJSON_IsString(node) ? node->valuestring : ""};
    for (size_t i = 0; i < type->choices.count; i++) {
        suggestion_add_candidate(&suggestion, choice_name(&type->choices, i));
    }
    if (!cJSON_IsString(node)) {
        return FAIL_AT(reader, node, "expected a name; %s", suggestion_hint(&suggestion));
    }
    return FAIL_AT(reader, node, "unknown value \"%s\"; %s", suggestion.typed,
                   suggestion_hint(&suggestion));
}

bool read_scalar(Reader *reader, const Key *key, const cJSON *node, void *field) {
    switch (key->type->kind) {
    case KIND_INTEGER:
        return read_integer(reader, key, node, field);
    case KIND_BOOL:
        return read_bool(reader, node, field);
    case KIND_TEXT:
        return read_text(reader, node, field);
    case KIND_FILE:
        return read_file_name(reader, node, field);
    case KIND_CHOICE:
        return read_choice(reader, key->type, node, field);
    default:
        return read_number(reader, key, node, field);
    }
}
