/* libFuzzer's entry. scripts/fuzz runs it in a folder of its own, with READER naming a reader. */
#include <ctype.h>
#include <earshot/earshot.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FRAMES = 64, MOST_CHANNELS = 256 };

#define SCENE(source)                                                                              \
    "{\"duration\": 0.5, \"parameters\": {\"speed\": 50, \"a\": -2, \"word\": \"pink\"},"          \
    "\"output\": {\"format\": \"mono\", \"sample_rate\": 8000}, \"sources\": [{" source "}]}"
#define TONE "\"sound\": {\"type\": \"tone\", \"frequency\": 440}"

#define PLAYED(output)                                                                             \
    "{\"duration\": 0.5, \"output\": {\"sample_rate\": 8000, " output "}, \"sources\": [{" TONE    \
    "}]}"
#define BANDS(key) SCENE("\"sound\": {\"type\": \"noise\", \"" key "\": {\"file\": \"input.csv\"}}")

/** The input is saved as `file`. The scene names it, or with none it is the scene. */
static const struct {
    const char *name, *file, *scene;
} READERS[] = {
    {"scene", "input.json", NULL},
    {"model", "input.json", SCENE("\"sound\": {\"type\": \"model\", \"file\": \"input.json\"}")},
    {"xml", "input.xml", SCENE(TONE ", \"position\": {\"file\": \"input.xml\"}")},
    {"xml", "input.xml", SCENE("\"fleet\": {\"file\": \"input.xml\"}")},
    {"table", "input.csv", SCENE("\"fleet\": {\"file\": \"input.csv\"}")},
    {"table", "input.csv",
     SCENE(TONE ", \"facing\": {\"azimuth\": {\"file\": \"input.csv\", \"column\": \"yaw\"}}")},
    {"table", "input.csv", SCENE(TONE ", \"position\": {\"file\": \"input.csv\"}")},
    {"table", "input.csv", SCENE(TONE ", \"gain_db\": {\"file\": \"input.csv\", \"column\": 2}")},
    {"layout", "input.json", PLAYED("\"format\": \"speakers\", \"speakers\": \"input.json\"")},
    {"headphones", "input.csv", PLAYED("\"headphones\": \"input.csv\"")},
    {"bands", "input.csv", BANDS("third_octaves")},
    {"bands", "input.csv", BANDS("octaves")},
    {"midi", "input.mid", SCENE("\"sound\": {\"type\": \"tone\", \"midi\": \"input.mid\"}")},
    {"expression", NULL, SCENE(TONE)},
};

static void save(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wbe");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0) {
        abort();
    }
}

/** A refusal must have words, and what is accepted must give finite samples. */
static void check(EarshotContext *context, EarshotStatus status, EarshotScene *scene) {
    float samples[FRAMES * MOST_CHANNELS];
    const int64_t frames = status ? 0 : earshot_scene_frames(scene);
    const int64_t count = frames < FRAMES ? frames : FRAMES;
    status = status ? status : earshot_render(context, scene, (frames - count) / 2, count, samples);
    for (int64_t i = 0; !status && i < count * earshot_scene_channels(scene); i++) {
        if (!isfinite(samples[i])) {
            abort();
        }
    }
    if (status && !earshot_error(context)[0]) {
        abort();
    }
    earshot_scene_free(scene);
}

static void run(EarshotContext *context, size_t reader, const char *bytes, size_t size) {
    const char *file = READERS[reader].file;
    const char *text = READERS[reader].scene;
    char setting[4096];
    const char *settings[] = {file ? NULL : setting, NULL};
    EarshotScene *scene = NULL;
    if (file) {
        save(file, bytes, size);
    } else {
        snprintf(setting, sizeof setting, "sources.1.gain_db=%.*s", (int)size, bytes);
    }
    const EarshotStatus status =
        text ? earshot_scene_parse(context, text, "a.json", settings, &scene)
             : earshot_scene_load(context, file, NULL, &scene);
    check(context, status, scene);
}

static EarshotStatus read_conditions(EarshotContext *context, const char *path) {
    static const char TEXT[] = SCENE(TONE);
    char option[64];
    snprintf(option, sizeof option, "table=%s", path);
    save("batch.json", TEXT, strlen(TEXT));
    return earshot_batch(context, "batch.json", "out/{index}.wav",
                         (const char *[]){option, "dry-run=true", NULL});
}

static EarshotStatus read_answers(EarshotContext *context, const char *path) {
    return earshot_score(context, (const char *[]){path, NULL}, NULL);
}

/** Compares a fingerprint with take.wav, which scripts/fuzz renders, by samples and by bands. */
static EarshotStatus read_fingerprint(EarshotContext *context, const char *path) {
    earshot_compare(context, path, "take.wav", (const char *[]){"bands=true", NULL});
    const EarshotStatus status = earshot_compare(context, path, "take.wav", NULL);
    return status == EARSHOT_DIFFERENT ? EARSHOT_OK : status;
}

/** These readers belong to a command, and not to a scene. The input is saved as `file`. */
static const struct {
    const char *name, *file;
    EarshotStatus (*read)(EarshotContext *context, const char *path);
} COMMANDS[] = {
    {"table", "input.csv", read_conditions},
    {"answers", "input.csv", read_answers},
    {"fingerprint", "input.fingerprint", read_fingerprint},
};

// NOLINTBEGIN(readability-identifier-naming): libFuzzer fixes these names
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
// NOLINTEND(readability-identifier-naming)

static bool is_of_number(uint8_t byte) {
    return byte && strchr("0123456789.-", byte);
}

/** Most changes of bytes only break the syntax, so every other one puts an extreme for a number. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed) {
    static const char *const EXTREMES[] = {
        "0",   "1",   "-1",   "1e-300", "1e-9", "0.001", "0.02", "0.5", "20",   "96",    "180",
        "200", "343", "1000", "10000",  "2e5",  "1e6",   "-1e6", "1e7", "1e18", "1e308", "-1e308"};
    const char *extreme = EXTREMES[seed / 2 % (sizeof EXTREMES / sizeof *EXTREMES)];
    const size_t length = strlen(extreme);
    size_t from = size ? seed / 64 % size : 0;
    while (from < size && (!isdigit(bytes[from]) || (from && is_of_number(bytes[from - 1])))) {
        from++;
    }
    size_t end = from;
    while (end < size && is_of_number(bytes[end])) {
        end++;
    }
    if (seed % 2 || from == size || size + length > room) {
        return LLVMFuzzerMutate(bytes, size, room);
    }
    memmove(bytes + from + length, bytes + end, size - end);
    for (size_t i = 0; i < length; i++) {
        bytes[from + i] = (uint8_t)extreme[i];
    }
    return from + length + size - end;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *name = getenv("READER");
    EarshotContext *context = earshot_context_new();
    if (!name || !context) {
        abort();
    }
    earshot_set_threads(context, 1);
    bool is_known = false;
    for (size_t reader = 0; reader < sizeof READERS / sizeof *READERS; reader++) {
        if (strcmp(READERS[reader].name, name) == 0) {
            run(context, reader, (const char *)bytes, size);
            is_known = true;
        }
    }
    for (size_t command = 0; command < sizeof COMMANDS / sizeof *COMMANDS; command++) {
        if (strcmp(COMMANDS[command].name, name) == 0) {
            save(COMMANDS[command].file, bytes, size);
            if (COMMANDS[command].read(context, COMMANDS[command].file) &&
                !earshot_error(context)[0]) {
                abort();
            }
            is_known = true;
        }
    }
    if (!is_known) {
        abort();
    }
    earshot_context_free(context);
    return 0;
}
