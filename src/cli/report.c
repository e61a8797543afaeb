/* The commands that make something other than its sound from a scene. */
#include "cli/command.h"
#include "cli/console.h"

#include <stddef.h>

static int write_report(const Call *call, EarshotScene *scene) {
    char spare[PATH_SIZE];
    const char *path = call_output(call, call->operands[0], ".html", spare);
    return call_say_written(call, earshot_report(call->context, scene, path, NULL), path);
}

static int run_report(const Call *call) {
    return call_with_scene(call, write_report);
}

static const Flag REPORT_FLAGS[] = {
    {"output", "FILE", ".html or .png; default: the scene's name with .html", NULL},
    SCENE_FLAGS,
    ONLY_FLAG,
    THREADS_FLAG,
    QUIET_FLAG,
    {0},
};

const Command REPORT_COMMAND = {
    "report",
    "SCENE",
    1,
    1,
    "Draw a scene, its spectrogram and its levels, on a page with a player.",
    REPORT_FLAGS,
    run_report};

static int write_calibration(const Call *call, EarshotScene *scene) {
    const char *path = call_flag(call, "output");
    return call_say_result(call, earshot_calibrate(call->context, scene,
                                                   path ? path : "calibration.wav", call->options));
}

static int run_calibrate(const Call *call) {
    return call_with_scene(call, write_calibration);
}

static const Flag CALIBRATE_FLAGS[] = {
    {"output", "FILE", "default: calibration.wav", NULL},
    {"level-db", "DB", "default: 20 below full scale", "level-db"},
    {"frequency", "HZ", "default: 1000", "frequency"},
    {"noise", NULL, "pink noise from 500 to 2000 Hz, which is steadier in a room", "noise"},
    {"duration", "SECONDS", "default: 10", "duration"},
    SCENE_FLAGS,
    QUIET_FLAG,
    {0},
};

const Command CALIBRATE_COMMAND = {"calibrate",
                                   "SCENE",
                                   1,
                                   1,
                                   "Write a tone of known level, in a scene's format and scale.",
                                   CALIBRATE_FLAGS,
                                   run_calibrate};
