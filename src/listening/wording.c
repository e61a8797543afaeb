#include "listening/wording.h"

#include "base/numbers.h"
#include "io/escape.h"
#include "io/text_file.h"
#include "os/file_system.h"

#include <string.h>

/** The tests that use a text: any of the methods' bits, and all of the other bits. */
enum {
    PAIRS = 1U << METHOD_PAIRS,
    RATING = 1U << METHOD_RATING,
    ICBEN = 1U << METHOD_ICBEN,
    ABX = 1U << METHOD_ABX,
    MUSHRA = 1U << METHOD_MUSHRA,
    ALL = (1U << METHOD_COUNT) - 1,
    IF_CALIBRATED = ALL + 1,
    IF_UNCALIBRATED = 2 * IF_CALIBRATED,
    IF_TRAINING = 4 * IF_CALIBRATED
};

/** A key has one row for each of its defaults. The page works out those that are empty. */
static const struct {
    const char *key;
    unsigned use;
    const char *english;
} TEXTS[] = {
    {"language", ALL, "en"},
    {"direction", ALL, ""},
    {"title", ALL, "Listening test"},
    {"instructions", PAIRS, "In each trial, listen to two sounds, and choose one of them."},
    {"instructions", RATING, "In each trial, listen to a sound, and rate it with the slider."},
    {"instructions", ICBEN,
     "In each trial, listen to a noise, and choose a number. Choose 0 if it does not annoy you at "
     "all, 10 if it annoys you extremely, and otherwise a number in between."},
    {"instructions", ABX,
     "In each trial, listen to A, B and X. X is the same as either A or B. Say which, and guess if "
     "you cannot tell."},
    {"instructions", MUSHRA,
     "In each trial, listen to the reference, and then rate each numbered sound against it. One of "
     "them is the same as the reference. You can move the slider of the sound that you played "
     "last."},
    {"set_volume", ALL | IF_UNCALIBRATED,
     "Put on headphones, in a quiet place. Set the volume now, as you were told to or else so that "
     "the loudest sound is comfortable, and leave it so."},
    {"play_loudest", ALL | IF_UNCALIBRATED, "Play the loudest sound"},
    {"calibrated", ALL | IF_CALIBRATED,
     "The equipment has been set up for you. Please leave it as it is."},
    {"participant", ALL, "Your participant code"},
    {"start", ALL, "Start"},
    {"training", ALL | IF_TRAINING, "Practice {trial} of {total}"},
    {"training_done", ALL | IF_TRAINING, "The practice is over. From now on your answers count."},
    {"progress", ALL, "{trial} of {total}"},
    {"question", PAIRS, "Which one is more realistic?"},
    {"question", RATING, "How realistic is it?"},
    {"question", ICBEN,
     "What number from 0 to 10 best shows how much you are bothered, disturbed or annoyed by this "
     "noise?"},
    {"question", ABX, "Is X the same as A, or as B?"},
    {"question", MUSHRA, "How good is each sound, compared with the reference?"},
    {"play", RATING | ICBEN | MUSHRA, "Play"},
    {"play_a", PAIRS | ABX, "Play A"},
    {"play_b", PAIRS | ABX, "Play B"},
    {"play_x", ABX, "Play X"},
    {"play_reference", MUSHRA, "Play the reference"},
    {"choose_a", PAIRS, "Choose A"},
    {"choose_a", ABX, "X is A"},
    {"choose_b", PAIRS, "Choose B"},
    {"choose_b", ABX, "X is B"},
    {"low", RATING, ""},
    {"low", ICBEN, "Not at all"},
    {"high", RATING, ""},
    {"high", ICBEN, "Extremely"},
    {"bad", MUSHRA, "Bad"},
    {"poor", MUSHRA, "Poor"},
    {"fair", MUSHRA, "Fair"},
    {"good", MUSHRA, "Good"},
    {"excellent", MUSHRA, "Excellent"},
    {"listen_first", RATING | ICBEN, "Listen to the whole sound before you answer."},
    {"listen_first", PAIRS | ABX | MUSHRA, "Listen to the whole of each sound before you answer."},
    {"rate_one_100", MUSHRA, "One sound is the same as the reference, so give at least one 100."},
    {"stop", ALL, "Stop"},
    {"next", ALL, "Next"},
    {"keys", PAIRS, "Keys: A and B play, S stops, ← and → choose, Enter goes on."},
    {"keys", RATING, "Keys: A plays, S stops, ← and → move (further with Shift), Enter goes on."},
    {"keys", ICBEN, "Keys: A plays, S stops, digits or ← and → choose, Enter goes on."},
    {"keys", ABX, "Keys: A, B and X play, S stops, ← and → choose, Enter goes on."},
    {"keys", MUSHRA,
     "Keys: R and 1 to 9 play, S stops, ← and → move (further with Shift), Enter goes on."},
    {"finished", ALL, "That was the last one. Thank you."},
    {"hand_in", ALL, "Save your answers, and give the file to the person who runs the test."},
    {"save", ALL, "Save answers"},
    {"next_participant", ALL, "Next participant"},
    {"missing_file", ALL, "{file} is missing or damaged. Copy the whole folder, and reload."},
    {"no_storage", ALL,
     "This browser keeps nothing for this page. Do not reload it before you have saved."},
};

struct Wording {
    unsigned use;                       /**< the bits that describe this test */
    const char *given[COUNT_OF(TEXTS)]; /**< the user's texts, each at its key's first row */
};

static size_t first_row(const char *key) {
    size_t row = 0;
    while (row + 1 < COUNT_OF(TEXTS) && strcmp(TEXTS[row].key, key) != 0) {
        row++;
    }
    return row;
}

static bool is_used(const Wording *wording, size_t row) {
    const unsigned conditions = TEXTS[row].use & ~(unsigned)ALL;
    return (TEXTS[row].use & wording->use & ALL) && (conditions & wording->use) == conditions;
}

const char *wording_given(const Wording *wording, const char *key) {
    return wording->given[first_row(key)];
}

const char *wording_text(const Wording *wording, const char *key) {
    const char *given = wording_given(wording, key);
    for (size_t row = 0; row < COUNT_OF(TEXTS); row++) {
        if (is_used(wording, row) && strcmp(TEXTS[row].key, key) == 0) {
            return given ? given : TEXTS[row].english;
        }
    }
    return NULL;
}

/** Reads a text, or a list of paragraphs, which it joins with empty lines. */
static bool read_paragraphs(Reader *reader, const Key *key, const cJSON *node, void *field) {
    const Key text_key = {key->name, &TEXT_TYPE};
    const char **text = field;
    if (!cJSON_IsArray(node)) {
        return read_value(reader, &text_key, node, field);
    }
    for (const cJSON *item = node->child; item; item = item->next) {
        const char *paragraph = NULL;
        TRY(read_value(reader, &text_key, item, (void *)&paragraph));
        TRY(*text = *text ? arena_format(reader->arena, "%s\n\n%s", *text, paragraph) : paragraph);
    }
    return true;
}

/** Whether a text looks like a BCP 47 tag, whose first part has two or three letters. */
static bool is_language_tag(const char *text) {
    const size_t first_length = strcspn(text, "-");
    return (first_length == 2 || first_length == 3) &&
           !text[strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-")];
}

static bool read_json(Arena *arena, const char *path, char *text, Wording *wording) {
    static const Type PARAGRAPHS_TYPE = {.kind = KIND_FORMS, .read = read_paragraphs};
    Key keys[COUNT_OF(TEXTS) + 1] = {{0}};
    for (size_t row = 0, count = 0; row < COUNT_OF(TEXTS); row++) {
        const char *key = TEXTS[row].key;
        if (first_row(key) == row) {
            keys[count++] = (Key){key, strcmp(key, "instructions") ? &TEXT_TYPE : &PARAGRAPHS_TYPE,
                                  row * sizeof *wording->given};
        }
    }
    const Type type = {.kind = KIND_OBJECT, .keys = keys};
    Json json;
    Reader reader = {.json = &json, .arena = arena, .scratch = arena};
    TRY(json_parse(arena, path, text, NULL, &json) &&
        read_value(&reader, &(Key){.type = &type}, json.root, (void *)wording->given));
    const char *direction = wording_given(wording, "direction");
    TRY(!direction || word_equals(direction, "ltr") || word_equals(direction, "rtl") ||
        FAIL_AT(&reader, json_member(json.root, "direction"), "write \"ltr\" or \"rtl\""));
    return is_language_tag(wording_text(wording, "language")) ||
           FAIL_AT(&reader, json_member(json.root, "language"),
                   "write a language tag, such as \"de\" or \"pt-BR\"");
}

static bool read_file(Arena *arena, const char *path, Wording *wording) {
    char *text = NULL;
    TRY(text_read(arena, path, &text));
    const char *start = text + strspn(text, " \t\n");
    if (*start == '{' || path_has_extension(path, ".json")) {
        return read_json(arena, path, text, wording);
    }
    wording->given[first_row("instructions")] = start;
    return *start || FAIL(arena->diagnostics, ERROR_INPUT,
                          "%s: the file is empty; write the instructions in it", path);
}

static void warn_of_english(const Wording *wording, const char *path,
                            const Diagnostics *diagnostics) {
    const char *language = wording_text(wording, "language");
    char keys[MESSAGE_SIZE / 2] = "";
    for (size_t row = 0; row < COUNT_OF(TEXTS); row++) {
        if (is_used(wording, row) && TEXTS[row].english[0] &&
            !wording_given(wording, TEXTS[row].key)) {
            string_append(keys, sizeof keys, "%s%s", keys[0] ? ", " : "", TEXTS[row].key);
        }
    }
    if (keys[0] && !word_equals(language, "en") && string_ncompare_nocase(language, "en-", 3)) {
        diagnostics_warning(diagnostics, "%s: some texts are still in English; add the keys %s",
                            path, keys);
    }
}

bool wording_read(Arena *arena, const Protocol *protocol, Wording **wording) {
    const char *const flags[][2] = {
        {"question", protocol->question}, {"low", protocol->low}, {"high", protocol->high}};
    Wording *w = NULL;
    TRY_ALLOC(arena, w, 1);
    w->use = 1U << (unsigned)protocol->method;
    w->use |= protocol->is_calibrated ? IF_CALIBRATED : IF_UNCALIBRATED;
    w->use |= protocol->training ? IF_TRAINING : 0;
    TRY(!protocol->instructions || read_file(arena, protocol->instructions, w));
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (flags[i][1]) {
            w->given[first_row(flags[i][0])] = flags[i][1];
        }
    }
    warn_of_english(w, protocol->instructions, arena->diagnostics);
    *wording = w;
    return true;
}

void wording_write(const Wording *wording, TextWriter *writer) {
    for (size_t row = 0; row < COUNT_OF(TEXTS); row++) {
        if (is_used(wording, row)) {
            writer_print(writer, "%s\n\"%s\": ", row ? "," : "{", TEXTS[row].key);
            writer_json_string(writer, wording_text(wording, TEXTS[row].key));
        }
    }
    writer_text(writer, "}");
}
