#include "cli/command.h"

#include "cli/console.h"
#include "os/terminal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FLAG_COLUMN_WIDTH = 24 };

/** Prints a flag's `form`, and beside it the lines of `help`. */
static void print_flag_help(const char *form, const char *help) {
    while (*help) {
        const size_t length = strcspn(help, "\n");
        printf("  %-*s %.*s\n", FLAG_COLUMN_WIDTH, form, (int)length, help);
        help += length + (help[length] == '\n');
        form = "";
    }
}

void command_print_help(const Command *command) {
    printf("usage: earshot %s %s%s\n\n%s\n", command->name, command->operands,
           command->flags->name ? " [options]" : "", command->help);
    for (const Flag *flag = command->flags; flag->name; flag++) {
        char form[64];
        snprintf(form, sizeof form, "%s--%s %s", strcmp(flag->name, "output") == 0 ? "-o, " : "",
                 flag->name, flag->value ? flag->value : "");
        fputs(flag == command->flags ? "\n" : "", stdout);
        print_flag_help(form, flag->help);
    }
}

/** Looks up "-o", "--name" or "--name=value". Prints an error and returns NULL if unknown. */
static const Flag *find_flag(const Command *command, const char *argument) {
    const char *name = strcmp(argument, "-o") == 0 ? "output" : argument + 2;
    const size_t length = strcspn(name, "=");
    for (const Flag *flag = command->flags; flag->name; flag++) {
        if ((argument[1] == '-' || name != argument + 2) && strlen(flag->name) == length &&
            strncmp(flag->name, name, length) == 0) {
            return flag;
        }
    }
    fprintf(stderr, "earshot %s: unknown option \"%s\"; %s", command->name, argument,
            command->flags->name ? "use one of:" : "it takes none");
    for (const Flag *flag = command->flags; flag->name; flag++) {
        fprintf(stderr, " --%s", flag->name);
    }
    fputc('\n', stderr);
    return NULL;
}

/** Parses the flag in `arguments[0]`. Returns the number of arguments used, or 0 on an error. */
static int parse_flag(Invocation *call, char **arguments) {
    const Flag *flag = find_flag(call->command, arguments[0]);
    if (!flag) {
        return 0;
    }
    const char *equals = strchr(arguments[0], '=');
    const char *value = equals ? equals + 1 : arguments[1];
    if (flag->value ? !value || !value[0] : equals != NULL) {
        console_message("earshot %s: write this option as --%s %s", call->command->name, flag->name,
                        flag->value ? flag->value : "alone");
        return 0;
    }
    call->given[call->given_count] = flag;
    call->values[call->given_count++] = flag->value ? value : "";
    return flag->value && !equals ? 2 : 1;
}

static bool parse_arguments(Invocation *call, int count, char **arguments) {
    const Command *command = call->command;
    bool flags_ended = false;
    for (int i = 0, used = 1; i < count; i += used) {
        used = 1;
        if (flags_ended || arguments[i][0] != '-' || !arguments[i][1]) {
            call->operands[call->operand_count++] = arguments[i];
        } else if (strcmp(arguments[i], "--") == 0) {
            flags_ended = true;
        } else if ((used = parse_flag(call, &arguments[i])) == 0) {
            return false;
        }
    }
    if (call->operand_count < command->min_operands ||
        call->operand_count > command->max_operands) {
        console_message("earshot %s: too %s arguments; write: earshot %s %s%s", command->name,
                        call->operand_count < command->min_operands ? "few" : "many", command->name,
                        command->operands,
                        command->flags->name && strcmp(command->flags->name, "output") == 0
                            ? " [-o OUTPUT]"
                            : "");
        return false;
    }
    return true;
}

/** Converts the given flags into the library's settings and options; see Flag.option. */
static bool gather_settings(Invocation *call) {
    const char **ends[] = {call->options, call->settings};
    for (int i = 0; i < call->given_count; i++) {
        const Flag *flag = call->given[i];
        if (!flag->option) {
            continue;
        }
        const char *implied_value = strchr(flag->option, '=') ? "" : "true";
        const char *value = flag->value ? call->values[i] : implied_value;
        const size_t size = strlen(flag->option) + strlen(value) + 2;
        char *text = malloc(size);
        if (!text) {
            console_message("earshot: out of memory");
            return false;
        }
        snprintf(text, size, "%s%s%s", flag->option, flag->option[0] && value[0] ? "=" : "", value);
        *ends[flag->is_for_scene]++ = text;
    }
    return true;
}

static void free_list(const char **list) {
    for (const char **item = list; item && *item; item++) {
        free((char *)*item);
    }
    free(list);
}

static int run_call(Invocation *call, int count, char **arguments) {
    double threads = 0;
    if (!parse_arguments(call, count, arguments) || !gather_settings(call) ||
        !call_number(call, "threads", 0, 4096, &threads)) {
        return EXIT_ERROR;
    }
    Console console;
    console_attach(&console, call->context, call_flag(call, "quiet") != NULL);
    earshot_set_threads(call->context, (int)threads);
    return call->command->run(call);
}

int command_run(const Command *command, int count, char **arguments) {
    const size_t capacity = (size_t)count + 1;
    Invocation call = {
        .command = command,
        .context = earshot_context_new(),
        .operands = calloc(capacity, sizeof(char *)),
        .settings = calloc(capacity, sizeof(char *)),
        .options = calloc(capacity, sizeof(char *)),
        .given = calloc(capacity, sizeof(Flag *)),
        .values = calloc(capacity, sizeof(char *)),
    };
    int status = EXIT_ERROR;
    if (call.context && call.operands && call.settings && call.options && call.given &&
        call.values) {
        status = run_call(&call, count, arguments);
    } else {
        console_message("earshot: out of memory");
    }
    free_list(call.settings);
    free_list(call.options);
    free(call.operands);
    free(call.given);
    free(call.values);
    earshot_context_free(call.context);
    return status;
}

const char *call_flag(const Invocation *call, const char *name) {
    for (int i = call->given_count - 1; i >= 0; i--) {
        if (strcmp(call->given[i]->name, name) == 0) {
            return call->values[i];
        }
    }
    return NULL;
}

/** All values of a flag, NULL-terminated. The caller frees the list. NULL if memory ran out. */
static const char **call_flag_list(const Invocation *call, const char *name) {
    const char **values = calloc((size_t)call->given_count + 1, sizeof *values);
    for (int i = 0, count = 0; values && i < call->given_count; i++) {
        if (strcmp(call->given[i]->name, name) == 0) {
            values[count++] = call->values[i];
        }
    }
    return values;
}

bool call_number(const Invocation *call, const char *name, double low, double high,
                 double *number) {
    const char *text = call_flag(call, name);
    char *end = NULL;
    if (!text) {
        return true;
    }
    *number = strtod(text, &end);
    if (*end || !(*number >= low && *number <= high)) {
        console_message("earshot %s: --%s %s: expected a number from %.10g to %.10g",
                        call->command->name, name, text, low, high);
        return false;
    }
    return true;
}

const char *call_output_path(const Invocation *call, const char *source, const char *extension,
                             char buffer[PATH_SIZE]) {
    const char *given = call_flag(call, "output");
    const char *slash = strrchr(source, '/');
    const char *name = slash ? slash + 1 : source;
    const char *dot = strrchr(name, '.');
    const size_t length = dot && dot > name ? (size_t)(dot - name) : strlen(name);
    snprintf(buffer, PATH_SIZE, "%.*s%s", (int)length, name, extension);
    return given ? given : buffer;
}

int call_with_scene(const Invocation *call,
                    int (*run)(const Invocation *call, EarshotScene *scene)) {
    EarshotScene *scene = NULL;
    const char **names = call_flag_list(call, "only");
    if (!names) {
        console_message("earshot: out of memory");
        return EXIT_ERROR;
    }
    EarshotStatus status =
        earshot_scene_load(call->context, call->operands[0], call->settings, &scene);
    status = status ? status : earshot_scene_select(call->context, scene, names[0] ? names : NULL);
    signals_defer_interrupts();
    const int exit_status = status ? console_exit_status(call->context, status) : run(call, scene);
    earshot_scene_free(scene);
    free(names);
    return exit_status;
}

int call_print_result(const Invocation *call, EarshotStatus status) {
    return status ? console_exit_status(call->context, status)
                  : console_print(earshot_result(call->context));
}

int call_print_verdict(const Invocation *call, EarshotStatus status) {
    if (status == EARSHOT_DIFFERENT) {
        return console_print(earshot_result(call->context)) ? EXIT_ERROR : EXIT_DIFFERENT;
    }
    return call_print_result(call, status);
}

int call_report_result(const Invocation *call, EarshotStatus status) {
    if (status == EARSHOT_OK && !call_flag(call, "quiet")) {
        console_message("%s", earshot_result(call->context));
    }
    return console_exit_status(call->context, status);
}

int call_report_written(const Invocation *call, EarshotStatus status, const char *path) {
    if (status == EARSHOT_OK && !call_flag(call, "quiet")) {
        console_message("%s: written", path);
    }
    return console_exit_status(call->context, status);
}
