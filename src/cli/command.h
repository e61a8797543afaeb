/* The command line. It is a client of the public header, and includes nothing else of earshot. */
#pragma once

#include <earshot/earshot.h>
#include <stdbool.h>
#include <stddef.h>

enum { EXIT_DONE = 0, EXIT_DIFFERENT = 1, EXIT_ERROR = 2, PATH_SIZE = 4096 };

typedef struct {
    const char *name;  /**< without the dashes; "output" also answers to -o */
    const char *value; /**< what help calls its value; NULL if it takes none */
    const char *help;
    /** Passed on as "<option>=<value>", or as it is if it has a value already and the flag takes
     * none. NULL: the command reads it. */
    const char *option;
    bool is_for_scene; /**< it goes among the scene's settings; "" then passes the value as it is */
} Flag;

typedef struct Command Command;

typedef struct {
    const Command *command;
    EarshotContext *context;
    int operand_count;
    const char **operands;
    const char **settings, **options; /**< each ends with NULL */
    int given_count;
    const Flag **given;
    const char **values;
} Call;

struct Command {
    const char *name;
    const char *operands; /**< as help shows them */
    int least_operands, most_operands;
    const char *help;
    const Flag *flags; /**< ends with a NULL name */
    int (*run)(const Call *call);
};

extern const Command RENDER_COMMAND, CHECK_COMMAND, ANALYZE_COMMAND, EXAMPLE_COMMAND,
    SCHEMA_COMMAND;
extern const Command BATCH_COMMAND, MEASURE_COMMAND, COMPARE_COMMAND, FINGERPRINT_COMMAND;
extern const Command REPORT_COMMAND, CALIBRATE_COMMAND, LISTEN_COMMAND, SCORE_COMMAND;
extern const Command QUANTIFY_COMMAND, DECODE_COMMAND;

// clang-format off
#define QUIET_FLAG {"quiet", NULL, "print only warnings and errors", NULL}
#define THREADS_FLAG {"threads", "N", "default: one for each processor; the result is the same", NULL}
#define ONLY_FLAG {"only", "SOURCE", "mute the other sources; may be repeated", NULL}
#define STYLE_FLAGS {"json", NULL, "print JSON", "as=json"}, {"csv", NULL, "print CSV", "as=csv"}
#define SCENE_FLAGS \
    {"format", "FORMAT", "mono, binaural, ambisonics, stereo, 5.1, ...", "output.format", true}, \
    {"seed", "N", "another draw of all that is random", "seed", true}, \
    {"set", "NAME=VALUE", "a parameter, or a key as in sources.car.level_db=80; may be repeated", "", true}
// clang-format on

/** Runs a command on the words after its name, and returns the exit status. */
int command_run(const Command *command, int count, char **words);

void command_print_help(const Command *command);

/** The value that the flag was last given; "" if it takes none; NULL if it is absent. */
const char *call_flag(const Call *call, const char *name);

/** All its values, in a list that ends with NULL, for the caller to free. */
const char **call_flag_list(const Call *call, const char *name);

/** Leaves `*number` alone if the flag is absent. Says what is wrong and is false on a mistake. */
bool call_number(const Call *call, const char *name, double low, double high, double *number);

/** The value of -o, or else the name of `source` with another extension, in the current folder. */
const char *call_output(const Call *call, const char *source, const char *extension,
                        char spare[PATH_SIZE]);

/* Each of these gives the exit status, and says the error if there is one. */

/** Loads the first operand, with its settings and --only. */
int call_with_scene(const Call *call, int (*run)(const Call *call, EarshotScene *scene));

/** The context's result, to standard output or else as a message. */
int call_print_result(const Call *call, EarshotStatus status);
int call_say_result(const Call *call, EarshotStatus status);

int call_say_written(const Call *call, EarshotStatus status, const char *path);
