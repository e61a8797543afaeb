/* The commands that make a report or a calibration signal for a scene. */
#include "cli/command.h"

#include <stddef.h>

static int write_report(const Invocation *call, EarshotScene *scene) {
    char buffer[PATH_SIZE];
    const char *path = call_output_path(call, call->operands[0], ".html", buffer);
    return call_report_written(call, earshot_report(call->context, scene, path, NULL), path);
}

static int run_report(const Invocation *call) {
    return call_with_scene(call, write_report);
}

static const Flag REPORT_FLAGS[] = {
    {"output", "FILE",
     ".html, or .png for the picture alone;\ndefault: the scene's name with .html", NULL},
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
    "Write a web page with a scene's map, spectrogram, levels, loudness and audio.",
    REPORT_FLAGS,
    run_report};

static int write_calibration(const Invocation *call, EarshotScene *scene) {
    const char *path = call_flag(call, "output");
    return call_report_result(
        call,
        earshot_calibrate(call->context, scene, path ? path : "calibration.wav", call->options));
}

static int run_calibrate(const Invocation *call) {
    return call_with_scene(call, write_calibration);
}

static const Flag CALIBRATE_FLAGS[] = {
    {"output", "FILE", "the audio file; default: calibration.wav", NULL},
    {"level-db", "DB", "sound level of the signal; default: 20 dB below full scale", "level-db"},
    {"frequency", "HZ", "frequency of the tone; default: 1000", "frequency"},
    {"noise", NULL,
     "use pink noise from 500 to 2000 Hz, whose level varies less\nacross a room than a tone's",
     "noise"},
    {"duration", "SECONDS", "length of the signal, for each loudspeaker; default: 10", "duration"},
    SCENE_FLAGS,
    QUIET_FLAG,
    {0},
};

const Command CALIBRATE_COMMAND = {
    "calibrate",
    "SCENE",
    1,
    1,
    "Write a tone of known level, to calibrate a scene's playback.\nThe file has the scene's "
    "output format and full-scale level.",
    CALIBRATE_FLAGS,
    run_calibrate};
