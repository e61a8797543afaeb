/* The commands that check audio against a reference: `compare` and `fingerprint`. */
#include "cli/command.h"
#include "cli/console.h"
#include "os/terminal.h"

#include <stddef.h>

static int run_compare(const Invocation *call) {
    signals_defer_interrupts();
    const EarshotStatus status =
        earshot_compare(call->context, call->operands[0], call->operands[1], call->options);
    return status == EARSHOT_OK && call_flag(call, "quiet") && !call_flag(call, "json")
               ? EXIT_DONE
               : call_print_verdict(call, status);
}

static const Flag COMPARE_FLAGS[] = {
    {"tolerance", "DB",
     "how far the difference signal must be below A's level; default: 80;\nwith --bands, how much "
     "octave levels may differ; default: 0.5",
     "tolerance"},
    {"bands", NULL,
     "compare octave levels instead of samples, so that another\nrealisation of the same noise "
     "passes; a dropout still fails",
     "bands"},
    {"picture", "PNG", "draw the channel that differs most", "picture"},
    {"json", NULL, "print JSON", "as=json"},
    {"quiet", NULL, "print nothing if the files agree", NULL},
    {0},
};

const Command COMPARE_COMMAND = {
    "compare",
    "A B",
    2,
    2,
    "Check that audio file B matches A, an audio file or a fingerprint.\n"
    "The exit status is 1 if they differ. Swapped channels, inverted polarity, a delay, a gain\n"
    "or a dropout is named as the cause.",
    COMPARE_FLAGS,
    run_compare};

static int run_fingerprint(const Invocation *call) {
    char buffer[PATH_SIZE];
    const char *path = call_output_path(call, call->operands[0], ".fingerprint", buffer);
    signals_defer_interrupts();
    return call_report_written(
        call, earshot_fingerprint(call->context, call->operands[0], path, NULL), path);
}

static const Flag FINGERPRINT_FLAGS[] = {
    {"output", "FILE", "the fingerprint; default: the audio file's name with .fingerprint", NULL},
    QUIET_FLAG,
    {0}};

const Command FINGERPRINT_COMMAND = {
    "fingerprint",
    "AUDIO",
    1,
    1,
    "Write a small summary of an audio file, as a reference for compare.",
    FINGERPRINT_FLAGS,
    run_fingerprint};
