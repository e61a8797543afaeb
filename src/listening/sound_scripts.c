#include "listening/sound_scripts.h"

#include "base/numbers.h"
#include "io/audio/pcm16.h"
#include "io/audio/reader.h"
#include "io/escape.h"
#include "listening/anchor.h"
#include "os/file_system.h"

enum { MAX_SAMPLES = 1 << 26 };

typedef struct {
    const char *folder;
    const Protocol *protocol;
    TestStimuli *stimuli;
    Hasher *identity;
} ScriptJob;

/** Loads and measures a stimulus. `*pcm` gets its `*bytes` of peak-normalised 16-bit samples. */
static bool load_stimulus(const ScriptJob *job, Arena *scratch, TestStimulus *s,
                          const uint8_t **pcm, size_t *bytes) {
    const char *path = path_resolve_relative(scratch, job->stimuli->manifest.path, s->file);
    AudioReader *in = NULL;
    float *samples = NULL;
    TRY(path && audio_reader_open(scratch, path, &in));
    s->format = audio_reader_format(in);
    TRY(s->format.channels <= 2 ||
        FAIL(scratch->diagnostics, ERROR_INPUT,
             "%s: a browser plays 1 or 2 channels, not %d; render it with --format binaural", path,
             s->format.channels));
    TRY(s->anchor_hz * ANCHOR_STOP_RATIO <= s->format.sample_rate / 2.0 ||
        FAIL(scratch->diagnostics, ERROR_INPUT,
             "%s: its sample rate is too low for an anchor at %g Hz; lower --anchors", path,
             s->anchor_hz));
    TRY(audio_reader_read_all(scratch, in, MAX_SAMPLES, &samples, &s->format.frames));
    TRY(s->anchor_hz == 0 ||
        anchor_filter(scratch, &s->format, s->anchor_hz, job->protocol->loops, samples));
    const size_t count = (size_t)(s->format.frames * s->format.channels);
    const double scale_pa = sqrt(
        power_from_level(isnan(s->full_scale_db) ? s->format.full_scale_db : s->full_scale_db));
    s->power_pa2 = 0;
    for (size_t i = 0; i < count; i++) {
        s->power_pa2 += square(samples[i] * scale_pa) / (double)count;
    }
    s->peak_pa = pcm16_pack(samples, count) * scale_pa;
    *pcm = (const uint8_t *)samples;
    *bytes = 2 * count;
    return true;
}

static bool process_stimulus(const ScriptJob *job, Arena *scratch, int index, bool writes) {
    const uint8_t *pcm = NULL;
    size_t bytes = 0;
    TRY(load_stimulus(job, scratch, &job->stimuli->items[index], &pcm, &bytes));
    if (!writes) {
        return true;
    }
    const char *path = arena_format(scratch, "%s/sounds/%d.js", job->folder, index + 1);
    TextWriter *writer = NULL;
    TRY(path && folder_create_parents(path, scratch->diagnostics) &&
        writer_open(scratch, path, &writer));
    // An anchor's last bits depend on the processor, and its role already identifies it.
    sha256_update(job->identity, job->stimuli->items[index].anchor_hz > 0 ? 0 : bytes, pcm);
    writer_print(writer, "soundArrived(%d, \"", index);
    writer_base64(writer, pcm, bytes);
    writer_text(writer, "\");\n");
    return writer_commit(writer, scratch->diagnostics);
}

static bool process_stimuli(const ScriptJob *job, bool writes, Diagnostics *diagnostics) {
    const TestStimuli *stimuli = job->stimuli;
    for (int i = 0; i < stimuli->count; i++) {
        // Each file is read twice, and its warnings are shown only the second time.
        Diagnostics own = writes ? *diagnostics : (Diagnostics){0};
        Arena scratch = {.diagnostics = &own};
        const bool ok = process_stimulus(job, &scratch, i, writes);
        arena_free(&scratch);
        TRY(ok || FAIL(diagnostics, own.error_kind, "%s:%d: %s", stimuli->manifest.path,
                       stimuli->items[i].line, own.message));
        TRY(diagnostics_progress(diagnostics, (writes + (i + 1.0) / stimuli->count) / 2));
    }
    return true;
}

static bool check_no_clipping(const ScriptJob *job, Diagnostics *diagnostics) {
    const TestStimulus *highest = job->stimuli->items;
    for (int i = 0; i < job->stimuli->count; i++) {
        const TestStimulus *s = &job->stimuli->items[i];
        highest = s->peak_pa > highest->peak_pa ? s : highest;
    }
    const double peak_db = level_from_power(square(highest->peak_pa));
    const double full_scale_db = job->protocol->full_scale_db;
    return isnan(full_scale_db) || peak_db <= full_scale_db ||
           FAIL(
               diagnostics, ERROR_INPUT,
               "%s:%d: %s would clip at a full scale of %g dB; set --full-scale-db to %.0f or more",
               job->stimuli->manifest.path, highest->line, highest->file, full_scale_db,
               ceil(peak_db));
}

static void warn_of_formats(const TestStimuli *stimuli, const Diagnostics *diagnostics) {
    const char *path = stimuli->manifest.path;
    int uncalibrated = 0;
    int contradicted = 0;
    bool rates_differ = false;
    for (const TestStimulus *s = stimuli->items; s < stimuli->items + stimuli->manifest.rows; s++) {
        const bool has_own_scale = s->format.is_calibrated;
        uncalibrated += !has_own_scale && isnan(s->full_scale_db);
        contradicted += has_own_scale && fabs(s->full_scale_db - s->format.full_scale_db) > 0.05;
        rates_differ |= s->format.sample_rate != stimuli->items->format.sample_rate;
    }
    if (uncalibrated) {
        diagnostics_warning(diagnostics,
                            "%s: %d files have no calibration, so their samples are taken as "
                            "pascals; give their scale in a column full_scale_db",
                            path, uncalibrated);
    }
    if (contradicted) {
        diagnostics_warning(diagnostics,
                            "%s: the column full_scale_db overrides another scale in the metadata "
                            "of %d of the files",
                            path, contradicted);
    }
    if (rates_differ) {
        diagnostics_warning(diagnostics,
                            "%s: the sample rates differ, and a browser's resampling may be "
                            "audible; give all files one rate",
                            path);
    }
}

bool sound_scripts_write(const char *folder, const Protocol *protocol, TestStimuli *stimuli,
                         Hasher *identity, Diagnostics *diagnostics) {
    const ScriptJob job = {folder, protocol, stimuli, identity};
    TRY(process_stimuli(&job, false, diagnostics) && check_no_clipping(&job, diagnostics));
    warn_of_formats(stimuli, diagnostics);
    return process_stimuli(&job, true, diagnostics);
}
