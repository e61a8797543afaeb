/* The `measure` command. */
#include "cli/command.h"
#include "cli/console.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FILE_OPTION "file="

/** The library takes the first file as an argument, and each further one as an option. */
static int run_measure(const Invocation *call) {
    size_t text_size = 1;
    for (int i = 1; i < call->operand_count; i++) {
        text_size += sizeof FILE_OPTION + strlen(call->operands[i]);
    }
    const char **options =
        calloc((size_t)call->given_count + (size_t)call->operand_count, sizeof *options);
    char *text = malloc(text_size);
    int status = EXIT_ERROR;
    if (options && text) {
        int count = 0;
        for (; call->options[count]; count++) {
            options[count] = call->options[count];
        }
        char *next = text;
        for (int i = 1; i < call->operand_count; i++) {
            options[count++] = next;
            next += sprintf(next, FILE_OPTION "%s", call->operands[i]) + 1;
        }
        status =
            call_print_result(call, earshot_measure(call->context, call->operands[0], options));
    } else {
        console_message("earshot: out of memory");
    }
    free(options);
    free(text);
    return status;
}

static const Flag MEASURE_FLAGS[] = {
    {"full-scale-db", "DB",
     "sound level of a signal with an RMS of 1; default: the file's\ncalibration, or else samples "
     "are taken as pascals",
     "full-scale-db"},
    {"normalization", "KIND",
     "the file is Ambisonics, so only W is a pressure: sn3d (ambiX),\nn3d or fuma; default: as the "
     "file states",
     "normalization"},
    {"thirds", NULL, "also print third-octave band levels", "thirds"},
    {"history", "SECONDS", "also print levels over time, in steps of this length", "history"},
    {"psychoacoustic", NULL,
     "also print loudness in sones, sharpness, roughness, fluctuation\nstrength, annoyance, "
     "tonality, EPNL and percentile levels",
     "psychoacoustic"},
    {"loudness-only", NULL, "of those, print only loudness and sharpness, which is faster",
     "loudness-only"},
    {"field", "FIELD", "sound field for loudness: free (the default) or diffuse", "field"},
    STYLE_FLAGS,
    {0},
};

const Command MEASURE_COMMAND = {
    "measure",
    "AUDIO...",
    1,
    INT_MAX,
    "Print sound levels, loudness, peaks and psychoacoustic metrics.\nSeveral files give one "
    "table, with a row for each file and channel.",
    MEASURE_FLAGS,
    run_measure};
