#include "io/audio/format.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const char SCALE_TAG[] = "earshot: full_scale_db=";
static const char FORMAT_TAG[] = " format=";

void audio_format_describe(const AudioFormat *format, char description[DESCRIPTION_SIZE]) {
    snprintf(description, DESCRIPTION_SIZE,
             "%s%.4f%s%s%s (a signal whose RMS is 1 has that level, in dB re 20 uPa)", SCALE_TAG,
             format->full_scale_db, FORMAT_TAG, format->name, format->is_n3d ? " n3d" : "");
}

void audio_format_parse_description(const char *description, AudioFormat *format) {
    const char *scale = description ? strstr(description, SCALE_TAG) : NULL;
    char *after = NULL;
    const double db = scale ? strtod(scale + strlen(SCALE_TAG), &after) : NAN;
    if (after && fabs(db) < 1000 && strncmp(after, FORMAT_TAG, strlen(FORMAT_TAG)) == 0) {
        const char *name = after + strlen(FORMAT_TAG);
        const size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789.");
        snprintf(format->name, sizeof format->name, "%.*s", (int)length, name);
        format->full_scale_db = db;
        format->is_calibrated = true;
        format->is_n3d = strncmp(name + length, " n3d", 4) == 0;
    }
}

/** The name of the loudspeaker that a channel mask gives a channel, or else NULL. */
static const char *speaker_name(uint32_t mask, int channel) {
    // Beside side loudspeakers, the rear ones are Lrs and Rrs.
    const bool has_sides = mask & 0x600U;
    const char *const names[] = {"L",
                                 "R",
                                 "C",
                                 "LFE",
                                 has_sides ? "Lrs" : "Ls",
                                 has_sides ? "Rrs" : "Rs",
                                 "Lc",
                                 "Rc",
                                 "Cs",
                                 "Lss",
                                 "Rss",
                                 "Tc",
                                 "Ltf",
                                 "Ctf",
                                 "Rtf",
                                 "Ltr",
                                 "Ctr",
                                 "Rtr"};
    for (unsigned bit = 0; bit < sizeof names / sizeof *names; bit++) {
        if (mask >> bit & 1U && channel-- == 0) {
            return names[bit];
        }
    }
    return NULL;
}

void audio_format_channel_name(const AudioFormat *format, int channel,
                               char name[CHANNEL_NAME_SIZE]) {
    static const char *const NAMES_22_2[] = {"FL",    "FR",    "FC",   "LFE1", "BL",   "BR",
                                             "FLc",   "FRc",   "BC",   "LFE2", "SiL",  "SiR",
                                             "TpFL",  "TpFR",  "TpFC", "TpC",  "TpBL", "TpBR",
                                             "TpSiL", "TpSiR", "TpBC", "BtFC", "BtFL", "BtFR"};
    const char *speaker = audio_format_is(format, "22.2") && channel < 24
                              ? NAMES_22_2[channel]
                              : speaker_name(format->channel_mask, channel);
    if (audio_format_is(format, "ambisonics")) {
        snprintf(name, CHANNEL_NAME_SIZE, "ACN %d", channel);
    } else if (speaker) {
        snprintf(name, CHANNEL_NAME_SIZE, "%s", audio_format_is(format, "mono") ? "Mono" : speaker);
    } else {
        snprintf(name, CHANNEL_NAME_SIZE, "%s %d",
                 audio_format_is(format, "microphones") ? "Mic" : "Speaker", channel + 1);
    }
}
