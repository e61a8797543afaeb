/* The `decode` command. */
#include "cli/command.h"
#include "os/terminal.h"

static int run_decode(const Invocation *call) {
    char buffer[PATH_SIZE];
    const char *path = call_output_path(call, call->operands[0], "-decoded.wav", buffer);
    signals_defer_interrupts();
    return call_report_written(
        call, earshot_decode(call->context, call->operands[0], path, call->options), path);
}

static const Flag DECODE_FLAGS[] = {
    {"output", "FILE", "the decoded file; default: the input's name with -decoded.wav", NULL},
    {"format", "FORMAT", "binaural (the default), mono, stereo, 5.1, ..., speakers", "format"},
    {"speakers", "LIST|FILE",
     "[azimuth, elevation] of each loudspeaker for --format speakers,\nas in "
     "[[30,0],[-30,0],[180,0]], or an IEM layout file",
     "speakers"},
    {"method", "METHOD",
     "binaural decoder: magls (magnitude least squares, the default)\nor ls (least squares)",
     "method"},
    {"hrtf", "SOFA", "HRTF set; default: MIT KEMAR", "hrtf"},
    {"hrtf-model", "MODEL", "HRTF model: mesh (the default), measured or von_mises", "hrtf-model"},
    {"equalization", "KIND",
     "diffuse_field, for ordinary headphones; free_field; or none\n(the default)", "equalization"},
    {"headphones", "FILE",
     "impulse responses of the headphones to compensate for, or a table\nof their response in dB",
     "headphones"},
    {"yaw", "CURVE",
     "turn the head left, in degrees: a constant such as 30, or\n[time, angle] points such as "
     "[[0,0],[4,90]]",
     "yaw"},
    {"pitch", "CURVE", "tilt the head up, in degrees", "pitch"},
    {"roll", "CURVE", "tilt the head to the right, in degrees", "roll"},
    {"tracker", "CSV", "read the head's rotation from a table of time, yaw, pitch and roll",
     "tracker"},
    {"normalization", "KIND",
     "of the input: sn3d (ambiX), n3d or fuma (Furse-Malham), whatever\nits header says; default: "
     "as the file states, or sn3d",
     "normalization"},
    {"encoding", "ENCODING", "sample format of the output: float, pcm24 or pcm16", "encoding"},
    {"full-scale-db", "DB", "sound level of an RMS of 1 in the output; default: as in the input",
     "full-scale-db"},
    QUIET_FLAG,
    {0},
};

const Command DECODE_COMMAND = {
    "decode",     "AMBIX",   1, 1, "Decode an Ambisonics file to binaural or loudspeakers.",
    DECODE_FLAGS, run_decode};
