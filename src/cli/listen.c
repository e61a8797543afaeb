/* The commands for listening tests: `listen` and `score`. */
#include "cli/command.h"
#include "os/terminal.h"

#include <limits.h>
#include <stddef.h>

static int run_listen(const Invocation *call) {
    const char *folder = call_flag(call, "output");
    signals_defer_interrupts();
    return call_report_result(call,
                              earshot_listen(call->context, call->operands[0],
                                             folder ? folder : "listening-test", call->options));
}

static const Flag LISTEN_FLAGS[] = {
    {"output", "FOLDER", "where to write the test; default: listening-test", NULL},
    {"method", "METHOD",
     "pairs (paired comparison, the default), rating (a slider),\n"
     "icben (annoyance from 0 to 10), abx or mushra",
     "method"},
    {"question", "TEXT", "the question shown in each trial", "question"},
    {"instructions", "FILE",
     "the instructions as plain text, or any of the page's texts as JSON,\nin any language",
     "instructions"},
    {"within", "COLUMN",
     "compare only sounds that have the same value in this column;\nmay be repeated", "within"},
    {"reference", "COLUMN=VALUE",
     "the sound with which the others of its group are compared;\n"
     "default for mushra: the first",
     "reference"},
    {"anchors", "HZ,...", "cut-offs of MUSHRA's low-pass anchors, or none; default: 3500,7000",
     "anchors"},
    {"scale", "LOW..HIGH", "range of the rating slider, with an optional :STEP; default: 0..100",
     "scale"},
    {"low", "TEXT", "label at the low end of the scale", "low"},
    {"high", "TEXT", "label at the high end of the scale", "high"},
    {"training", "N", "begin with N practice trials, whose answers are not kept", "training"},
    {"repeat", "N",
     "present each trial N times; default: once, or for abx enough for\n16 trials or for --trials",
     "repeat"},
    {"trials", "N", "give each participant N trials, chosen at random; default: all", "trials"},
    {"loop", NULL, "repeat the sounds until they are stopped", "loop"},
    {"calibrated", NULL, "you set the playback level, and participants are not asked to",
     "calibrated"},
    {"full-scale-db", "DB",
     "the level at which your playback gives an RMS of 1;\n"
     "default: 1 dB above the test's highest peak",
     "full-scale-db"},
    QUIET_FLAG,
    {0},
};

const Command LISTEN_COMMAND = {
    "listen",
    "MANIFEST",
    1,
    1,
    "Make a listening test that runs in a browser.\n"
    "MANIFEST is a batch's manifest.csv, or any table with a \"file\" column.",
    LISTEN_FLAGS,
    run_listen};

static int run_score(const Invocation *call) {
    return call_print_result(call, earshot_score(call->context, call->operands, call->options));
}

static const Flag SCORE_FLAGS[] = {
    {"manifest", "CSV", "the test's manifest; without --by, its columns are added to the scores",
     "manifest"},
    {"by", "COLUMN",
     "pool the sounds that have the same value in this column of the\n"
     "manifest; \"participant\" scores each person; may be repeated",
     "by"},
    {"no-screening", NULL, "keep the participants who fail MUSHRA's post-screening",
     "no-screening"},
    STYLE_FLAGS,
    {0},
};

const Command SCORE_COMMAND = {"score",
                               "ANSWERS...",
                               1,
                               INT_MAX,
                               "Print the scores of a listening test, with confidence intervals.",
                               SCORE_FLAGS,
                               run_score};
