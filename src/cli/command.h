/*
 * The command-line framework: commands declare their flags in tables, and this module parses the
 * arguments, prints help and reports results. The command uses the library only through the public
 * header, as any other client would.
 */
#pragma once

#include <earshot/earshot.h>
#include <stdbool.h>
#include <stddef.h>

enum { EXIT_DONE = 0, EXIT_DIFFERENT = 1, EXIT_ERROR = 2, PATH_SIZE = 4096 };

/** One option of a command. */
typedef struct {
    const char *name;  /**< without the dashes; "output" may also be written -o */
    const char *value; /**< the value's placeholder in the help; NULL if the flag takes none */
    const char *help;  /**< a newline continues the text on an indented line */
    /**
     * The library option that the flag sets, as "<option>=<value>". A flag without a value passes
     * "<option>=true", or `option` itself if that contains "=". An empty `option` passes the value
     * alone. NULL: the flag is not passed on, and the command reads it with call_flag.
     */
    const char *option;
    bool is_for_scene; /**< passed in the scene's settings, not in the options */
} Flag;

typedef struct Command Command;

/** One run of a command, with its parsed arguments. */
typedef struct {
    const Command *command;
    EarshotContext *context;
    int operand_count;
    const char **operands;            /**< the arguments that are not flags; NULL-terminated */
    const char **settings, **options; /**< for the library; NULL-terminated */
    int given_count;
    const Flag **given;  /**< [given_count]: the flags, in the order given */
    const char **values; /**< [given_count]: their values */
} Invocation;

struct Command {
    const char *name;
    const char *operands; /**< as help shows them */
    int min_operands, max_operands;
    const char *help;                   /**< the first line also appears in the list of commands */
    const Flag *flags;                  /**< ends with a NULL name */
    int (*run)(const Invocation *call); /**< returns the exit status */
};

extern const Command RENDER_COMMAND, CHECK_COMMAND, ANALYZE_COMMAND, EXAMPLE_COMMAND,
    SCHEMA_COMMAND;
extern const Command BATCH_COMMAND, MEASURE_COMMAND, COMPARE_COMMAND, FINGERPRINT_COMMAND;
extern const Command REPORT_COMMAND, CALIBRATE_COMMAND, LISTEN_COMMAND, SCORE_COMMAND;
extern const Command QUANTIFY_COMMAND, DECODE_COMMAND, FIT_COMMAND, TEST_COMMAND;

// clang-format off
#define QUIET_FLAG {"quiet", NULL, "print only warnings and errors", NULL}
#define THREADS_FLAG {"threads", "N", "number of threads; does not change the output; default: one per processor", NULL}
#define ONLY_FLAG {"only", "SOURCE", "render only this source; may be repeated", NULL}
#define STYLE_FLAGS {"json", NULL, "print JSON", "as=json"}, {"csv", NULL, "print CSV", "as=csv"}
#define SCENE_FLAGS \
    {"format", "FORMAT", "output format: mono, binaural, ambisonics, stereo, 5.1, ...", "output.format", true}, \
    {"seed", "N", "random seed; another seed gives another realisation", "seed", true}, \
    {"set", "NAME=VALUE", "set a parameter or a scene key, as in sources.car.level_db=80;\n" \
                          "may be repeated", "", true}
// clang-format on

/** Runs a command with the `count` arguments after its name, and returns the exit status. */
int command_run(const Command *command, int count, char **arguments);

/** Prints the usage, description and flags to standard output. */
void command_print_help(const Command *command);

/** The last value given for a flag; "" if the flag takes no value; NULL if it is absent. */
const char *call_flag(const Invocation *call, const char *name);

/**
 * Parses a flag's value as a number from `low` to `high`. An absent flag leaves `*number`
 * unchanged. An invalid value prints an error and returns false.
 */
bool call_number(const Invocation *call, const char *name, double low, double high, double *number);

/**
 * Returns the value of -o. Without one, returns the base name of `source` with its extension
 * replaced by `extension`, built in `buffer`: a file in the current folder.
 */
const char *call_output_path(const Invocation *call, const char *source, const char *extension,
                             char buffer[PATH_SIZE]);

/* The following functions return the exit status, and print the error if there is one. */

/** Loads the first operand as a scene, applies the settings and --only, and passes it to `run`. */
int call_with_scene(const Invocation *call,
                    int (*run)(const Invocation *call, EarshotScene *scene));

/** Prints the library's result to standard output. */
int call_print_result(const Invocation *call, EarshotStatus status);

/** As call_print_result, but EARSHOT_DIFFERENT also prints the result, and gives EXIT_DIFFERENT. */
int call_print_verdict(const Invocation *call, EarshotStatus status);

/** Prints the library's result to standard error, unless --quiet is given. */
int call_report_result(const Invocation *call, EarshotStatus status);

/** Prints "PATH: written" to standard error, unless --quiet is given. */
int call_report_written(const Invocation *call, EarshotStatus status, const char *path);
