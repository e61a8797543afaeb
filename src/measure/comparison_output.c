#include "measure/comparison_output.h"

#include "base/numbers.h"
#include "base/strings.h"
#include "io/escape.h"
#include "meter/filter_bank.h"

#include <stdio.h>
#include <string.h>

enum { PHRASE_SIZE = 96, CAUSE_SIZE = 2048, MAX_PHRASES = 8, MAX_LISTED_CHANNELS = 16 };

/** The text of a cause, as a list of phrases. */
typedef struct {
    char text[CAUSE_SIZE];
    int phrases;
} CauseText;

static void add_phrase(CauseText *cause, const char *phrase, const char *place) {
    if (cause->phrases++ < MAX_PHRASES) {
        string_append(cause->text, CAUSE_SIZE, "%s%s%s", cause->phrases > 1 ? "; " : "", phrase,
                      place);
    } else if (cause->phrases == MAX_PHRASES + 1) {
        string_append(cause->text, CAUSE_SIZE, "; and more");
    }
}

/** Words one aspect of a channel's match, or leaves `phrase` empty if that has not changed. */
typedef void Wording(const Comparison *c, const ChannelMatch *match, char phrase[PHRASE_SIZE]);

static void word_polarity(const Comparison *c, const ChannelMatch *match, char *phrase) {
    (void)c;
    snprintf(phrase, PHRASE_SIZE, "%s", match->gain < 0 ? "inverted polarity" : "");
}

static void word_delay(const Comparison *c, const ChannelMatch *match, char *phrase) {
    const double samples = fabs(match->delay);
    const double ms = 1000 * samples / c->files[TESTED].sample_rate;
    if (samples > 0) {
        snprintf(phrase, PHRASE_SIZE, "%s of %.*f sample%s (%.*g ms)",
                 match->delay > 0 ? "a delay" : "an advance", samples == round(samples) ? 0 : 2,
                 samples, samples == 1 ? "" : "s", ms < 999 ? 3 : 4, ms);
    }
}

static void word_gain(const Comparison *c, const ChannelMatch *match, char *phrase) {
    const double db = 20 * log10(fabs(match->gain));
    if (match->gain == 0) {
        snprintf(phrase, PHRASE_SIZE, "silence");
    } else if (db != 0 && c->cause.is_from_levels) {
        snprintf(phrase, PHRASE_SIZE, "a gain of about %+.1f dB", db);
    } else if (db != 0) {
        snprintf(phrase, PHRASE_SIZE, "a gain of %+.*f dB", fabs(db) < 0.0099 ? 4 : 2, db);
    }
}

static bool is_worded_as(const Comparison *c, Wording *wording, int channel, const char *phrase) {
    char own[PHRASE_SIZE] = "";
    wording(c, &c->cause.channels[channel], own);
    return !c->cause.channels[channel].is_idle && strcmp(own, phrase) == 0;
}

/** Adds a phrase for `channel`, unless an earlier channel has the same one. */
static void add_phrase_of(const Comparison *c, Wording *wording, int channel, CauseText *cause) {
    char phrase[PHRASE_SIZE] = "";
    char list[PHRASE_SIZE] = "";
    char place[2 * PHRASE_SIZE];
    int count = 0;
    bool is_everywhere = true;
    wording(c, &c->cause.channels[channel], phrase);
    if (!phrase[0] || c->cause.channels[channel].is_idle) {
        return;
    }
    for (int k = 0; k < c->files[TESTED].channels; k++) {
        if (!is_worded_as(c, wording, k, phrase)) {
            is_everywhere &= c->cause.channels[k].is_idle;
        } else if (k < channel) {
            return;
        } else if (count++ < MAX_LISTED_CHANNELS) {
            string_append(list, sizeof list, "%s%d", list[0] ? ", " : "", k + 1);
        }
    }
    snprintf(place, sizeof place, " in channel%s %s%s", count > 1 ? "s" : "", list,
             count > MAX_LISTED_CHANNELS ? " and others" : "");
    add_phrase(cause, phrase, is_everywhere ? "" : place);
}

/** Adds each distinct phrase once, and names its channels unless it holds for all that sound. */
static void add_aspect(const Comparison *c, Wording *wording, CauseText *cause) {
    for (int channel = 0; channel < c->files[TESTED].channels; channel++) {
        add_phrase_of(c, wording, channel, cause);
    }
}

static void add_channel_order(const Comparison *c, CauseText *cause) {
    const ChannelMatch *matches = c->cause.channels;
    for (int k = 0; k < c->files[TESTED].channels; k++) {
        const int source = matches[k].source;
        char phrase[PHRASE_SIZE];
        if (matches[source].source != k) {
            snprintf(phrase, sizeof phrase, "channel %d carries channel %d of the reference", k + 1,
                     source + 1);
            add_phrase(cause, phrase, "");
        } else if (source > k) {
            snprintf(phrase, sizeof phrase, "channels %d and %d are swapped", k + 1, source + 1);
            add_phrase(cause, phrase, "");
        }
    }
}

/** Names the first dropout. Gaps that overlap it in other channels are part of the same one. */
static void add_dropouts(const Comparison *c, CauseText *cause) {
    const Gap *first = &c->dropouts.items[0];
    char phrase[PHRASE_SIZE];
    char place[PHRASE_SIZE];
    int channels = 0;
    for (const Gap *gap = first; gap < first + c->dropouts.count; gap++) {
        channels += gap->from_s <= first->to_s && first->from_s <= gap->to_s;
    }
    snprintf(phrase, sizeof phrase, "a dropout of about %.0f ms at %.3f s",
             greater(1000 * (first->to_s - first->from_s), 1), first->from_s);
    snprintf(place, sizeof place, channels > 1 ? " in %d channels%s" : " in channel %d%s",
             channels > 1 ? channels : first->channel + 1,
             c->dropouts.count > channels ? ", and more later" : "");
    add_phrase(cause, phrase, place);
}

static CauseText word_cause(const Comparison *c) {
    CauseText cause = {"", 0};
    if (c->cause.channels) {
        add_channel_order(c, &cause);
        add_aspect(c, word_polarity, &cause);
        add_aspect(c, word_delay, &cause);
        add_aspect(c, word_gain, &cause);
    }
    if (c->cause.channels && cause.phrases == 0) {
        add_phrase(&cause, c->mismatch == MISMATCH_SHAPE ? "the length" : "the calibration",
                   " alone; the samples that could be compared agree");
    }
    if (c->dropouts.count) {
        add_dropouts(c, &cause);
    }
    return cause;
}

static void write_location(const CheckResults *checks, const char *units, TextWriter *writer) {
    writer_print(writer,
                 "differs in %lld of %lld %s, first at %.2f s\nworst: channel %d, %.2f to %.2f s",
                 (long long)checks->failed, (long long)checks->checked, units, checks->first_s,
                 checks->channel + 1, checks->from_s, checks->to_s);
}

static void write_agreement(const Comparison *c, TextWriter *writer) {
    if (c->criterion.by_bands) {
        writer_print(
            writer,
            "same: all octave levels agree within %g dB plus the random variation of noise\n",
            c->criterion.tolerance_db);
    } else if (c->checks.excess == 0) {
        writer_text(writer, "same: there is no difference\n");
    } else {
        writer_print(writer, "same: the difference lies %s%.1f dB or more below the level\n",
                     c->has_audio ? "" : "about ", -10 * log10(c->checks.excess));
    }
}

static void write_failed_checks(const Comparison *c, TextWriter *writer) {
    const CheckResults *checks = &c->checks;
    const double below_db = -10 * log10(checks->excess);
    write_location(checks, c->mismatch == MISMATCH_BANDS ? "band levels" : "blocks", writer);
    if (c->mismatch == MISMATCH_NOT_FINITE) {
        writer_text(writer, ", where a sample is infinite or not a number\n");
    } else if (c->mismatch == MISMATCH_BANDS) {
        writer_print(writer,
                     ", the %g Hz octave\nthere the level changes by %+.1f dB, but only %.1f dB is "
                     "allowed\n",
                     filter_nominal_hz(1, checks->band), checks->change_db,
                     fabs(checks->change_db) - checks->excess);
    } else {
        writer_print(
            writer,
            ", most in the %g Hz octave\nthere the difference lies %s%.1f dB %s the overall "
            "level, but must lie %g dB below it; the level changes by %+.2f dB\n",
            filter_nominal_hz(1, checks->band), c->has_audio ? "" : "about ", fabs(below_db),
            below_db < 0 ? "above" : "below", c->criterion.tolerance_db, checks->change_db);
    }
}

static void write_verdict(const Comparison *c, TextWriter *writer) {
    const Fingerprint *a = &c->files[REFERENCE];
    const Fingerprint *b = &c->files[TESTED];
    if (c->mismatch == MISMATCH_NONE) {
        write_agreement(c, writer);
    } else if (c->mismatch == MISMATCH_SHAPE) {
        writer_print(
            writer, "differs in shape: %lld frames of %d channels at %d Hz, not %lld of %d at %d\n",
            (long long)b->frames, b->channels, b->sample_rate, (long long)a->frames, a->channels,
            a->sample_rate);
    } else if (c->mismatch == MISMATCH_CALIBRATION) {
        writer_print(writer, "differs in calibration: its full scale is %.2f dB, not %.2f\n",
                     b->full_scale_db, a->full_scale_db);
    } else if (c->mismatch == MISMATCH_DROPOUT) {
        writer_text(writer, "differs briefly, although its octave levels agree\n");
    } else {
        write_failed_checks(c, writer);
    }
}

bool comparison_describe(Arena *arena, const Comparison *comparison, const char **text) {
    const Cause *cause = &comparison->cause;
    const CauseText words = word_cause(comparison);
    TextWriter *writer = NULL;
    TRY(writer_open(arena, NULL, &writer));
    write_verdict(comparison, writer);
    if (words.phrases) {
        writer_print(writer, "cause: %s\n", words.text);
    }
    if (cause->channels && !cause->is_complete && isfinite(cause->remainder)) {
        writer_print(writer,
                     "apart from that, a difference remains, at worst %.0f dB %s the level\n",
                     fabs(10 * log10(cause->remainder)), cause->remainder > 1 ? "above" : "below");
    }
    return writer_result(writer, text, NULL, arena->diagnostics);
}

/* JSON */

/** Writes a member after a comma. A value that is not finite is null. */
static void write_number(TextWriter *writer, const char *name, double value, int decimals) {
    writer_print(writer, isfinite(value) ? ", \"%s\": %.*f" : ", \"%s\": null", name, decimals,
                 value);
}

static const char *json_bool(bool value) {
    return value ? "true" : "false";
}

static void write_checks_json(const Comparison *c, TextWriter *writer) {
    const CheckResults *checks = &c->checks;
    writer_print(writer, ", \"checked\": %lld, \"failed\": %lld", (long long)checks->checked,
                 (long long)checks->failed);
    write_number(writer, "difference_db",
                 c->criterion.by_bands || !checks->checked ? NAN : 10 * log10(checks->excess), 1);
    write_number(writer, "first_s", checks->failed ? checks->first_s : NAN, 3);
    if (!checks->failed) {
        writer_text(writer, ", \"worst\": null");
        return;
    }
    writer_print(writer, ", \"worst\": {\"channel\": %d", checks->channel + 1);
    write_number(writer, "from_s", checks->from_s, 3);
    write_number(writer, "to_s", checks->to_s, 3);
    write_number(writer, "octave_hz",
                 c->mismatch == MISMATCH_NOT_FINITE ? NAN : filter_nominal_hz(1, checks->band), 1);
    write_number(writer, "level_change_db", checks->change_db, 2);
    writer_text(writer, "}");
}

static void write_cause_json(const Comparison *c, TextWriter *writer) {
    const CauseText words = word_cause(c);
    if (!words.phrases) {
        writer_text(writer, ", \"cause\": null");
        return;
    }
    writer_text(writer, ", \"cause\": {\"text\": ");
    writer_json_string(writer, words.text);
    writer_print(writer, ", \"complete\": %s",
                 json_bool(c->cause.is_complete || c->mismatch == MISMATCH_DROPOUT));
    write_number(writer, "remainder_db", 10 * log10(c->cause.remainder), 1);
    writer_text(writer, ", \"channels\": [");
    for (int k = 0; c->cause.channels && k < c->files[TESTED].channels; k++) {
        const ChannelMatch *match = &c->cause.channels[k];
        writer_print(writer, "%s{\"channel\": %d, \"reference_channel\": %d, \"inverted\": %s",
                     k ? ", " : "", k + 1, match->source + 1, json_bool(match->gain < 0));
        write_number(writer, "delay_samples", match->delay, 2);
        write_number(writer, "gain_db", 20 * log10(fabs(match->gain)), 4);
        writer_text(writer, "}");
    }
    writer_text(writer, "], \"dropouts\": [");
    for (int i = 0; i < c->dropouts.count; i++) {
        const Gap *gap = &c->dropouts.items[i];
        writer_print(writer, "%s{\"channel\": %d, \"from_s\": %.4f, \"to_s\": %.4f}", i ? ", " : "",
                     gap->channel + 1, gap->from_s, gap->to_s);
    }
    writer_text(writer, "]}");
}

void comparison_write_json(const Comparison *comparison, TextWriter *writer) {
    static const char *const MISMATCHES[] = {[MISMATCH_NONE] = "null",
                                             [MISMATCH_SHAPE] = "\"shape\"",
                                             [MISMATCH_CALIBRATION] = "\"calibration\"",
                                             [MISMATCH_NOT_FINITE] = "\"not_finite\"",
                                             [MISMATCH_SAMPLES] = "\"samples\"",
                                             [MISMATCH_BANDS] = "\"bands\"",
                                             [MISMATCH_DROPOUT] = "\"dropout\""};
    writer_print(writer, "\"same\": %s, \"mismatch\": %s, \"tolerance_db\": %g",
                 json_bool(!comparison->mismatch), MISMATCHES[comparison->mismatch],
                 comparison->criterion.tolerance_db);
    write_checks_json(comparison, writer);
    write_cause_json(comparison, writer);
}

bool comparison_result(Arena *arena, const Comparison *comparison, TableStyle style,
                       const char **text) {
    const char *const *paths = comparison->paths;
    const char *description = NULL;
    TextWriter *writer = NULL;
    TRY(comparison_describe(arena, comparison, &description) && writer_open(arena, NULL, &writer));
    if (style == AS_TEXT) {
        writer_print(writer, "%s against %s: %s", paths[TESTED], paths[REFERENCE], description);
        return writer_result(writer, text, NULL, arena->diagnostics);
    }
    writer_text(writer, "{");
    TRY(writer_json_text_member(arena, writer, "reference", paths[REFERENCE]) &&
        writer_json_text_member(arena, writer, "file", paths[TESTED]) &&
        writer_json_text_member(arena, writer, "message", description));
    comparison_write_json(comparison, writer);
    writer_text(writer, "}\n");
    return writer_result(writer, text, NULL, arena->diagnostics);
}
