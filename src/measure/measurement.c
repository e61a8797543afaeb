#include "measure/measurement.h"

#include "base/numbers.h"
#include "io/audio/ambisonics.h"
#include "spatial/panner.h"

#include <stdio.h>

enum { BLOCK_FRAMES = 4096 };

static bool open_psychoacoustics(Arena *arena, Measurement *m, int c) {
    const MeasureOptions *options = m->options;
    ChannelMeters *channel = &m->channels[c];
    const PsychoacousticSettings settings = {m->format.sample_rate, (SoundField)options->field,
                                             options->loudness_only, measure_has_history(options)};
    if (!options->loudness_only) {
        TRY_ALLOC(arena, channel->percentiles, 1);
        TRY(percentile_meter_open(arena, &m->format, c, channel->percentiles));
    }
    return psychoacoustic_meter_open(arena, &settings, &channel->psychoacoustic);
}

static bool open_meters(Arena *arena, Measurement *m) {
    TRY_ALLOC(arena, m->channels, m->format.channels);
    for (int c = 0; c < m->format.channels; c++) {
        for (FrequencyWeighting weight = 0; weight < FREQUENCY_WEIGHTING_COUNT; weight++) {
            TRY(level_meter_open(arena, &m->format, c, weight, &m->channels[c].meters[weight]));
        }
        if (m->options->thirds) {
            filter_bank_open(3, m->format.sample_rate, &m->channels[c].thirds);
        }
        // Of the Ambisonic channels, only W is a pressure.
        if (m->options->psychoacoustic && (c == 0 || !audio_format_is(&m->format, "ambisonics"))) {
            TRY(open_psychoacoustics(arena, m, c));
        }
    }
    return loudness_open(arena, &m->format, true, &m->loudness);
}

static bool add_to_psychoacoustics(Measurement *m, int c, const float *samples, int frames,
                                   Diagnostics *diagnostics) {
    const double full_scale_pa = REFERENCE_PA * gain_from_db(m->format.full_scale_db);
    float pascals[BLOCK_FRAMES];
    for (int i = 0; i < frames; i++) {
        pascals[i] = (float)(full_scale_pa * samples[i * m->format.channels + c]);
    }
    return psychoacoustic_meter_add(m->channels[c].psychoacoustic, pascals, frames, diagnostics);
}

static bool add_block(Measurement *m, const float *samples, int frames, Diagnostics *diagnostics) {
    const int count = m->format.channels;
    for (int c = 0; c < count; c++) {
        ChannelMeters *channel = &m->channels[c];
        for (FrequencyWeighting weight = 0; weight < FREQUENCY_WEIGHTING_COUNT; weight++) {
            level_meter_add(&channel->meters[weight], samples, frames);
        }
        filter_bank_add(&channel->thirds, samples + c, frames * m->options->thirds, (size_t)count);
        for (int i = 0; i < frames; i++) {
            channel->peak = greater(channel->peak, fabsf(samples[i * count + c]));
        }
        if (channel->percentiles) {
            percentile_meter_add(channel->percentiles, samples, frames);
        }
        TRY(!channel->psychoacoustic || add_to_psychoacoustics(m, c, samples, frames, diagnostics));
    }
    m->frames += frames;
    return loudness_add(m->loudness, samples, frames, diagnostics);
}

/** Adds a history row for each channel. Its Leq values cover the last `step` frames. */
static bool add_history(Measurement *m, int64_t step, Diagnostics *diagnostics) {
    for (int c = 0; c < m->format.channels; c++) {
        MeasurementRow row = {c, (double)m->frames / m->format.sample_rate};
        double *level_db = row.levels_db;
        for (FrequencyWeighting weight = 0; weight < FREQUENCY_WEIGHTING_COUNT; weight++) {
            const LevelMeter *meter = &m->channels[c].meters[weight];
            double *earlier = &m->channels[c].earlier_energy[weight];
            *level_db++ = level_meter_db(meter, (meter->energy - *earlier) / (double)step);
            *level_db++ = level_meter_db(meter, meter->current_power[TIME_WEIGHTING_FAST]);
            *level_db++ = level_meter_db(meter, meter->current_power[TIME_WEIGHTING_SLOW]);
            *earlier = meter->energy;
        }
        TRY(list_append(&m->history, &row, diagnostics));
    }
    return true;
}

/** Feeds the whole file to the meters, in blocks that never cross the end of a history step. */
static bool meter_file(Arena *arena, AudioReader *in, Measurement *m) {
    const int64_t step =
        measure_has_history(m->options)
            ? greater_count(llround(m->options->history_s * m->format.sample_rate), 1)
            : INT64_MAX;
    float *samples = NULL;
    TRY_ALLOC(arena, samples, BLOCK_FRAMES * m->format.channels);
    for (int got = 1; got > 0;) {
        TRY(audio_reader_read_frames(in, samples,
                                     (int)lesser_count(BLOCK_FRAMES, step - m->frames % step), &got,
                                     arena->diagnostics));
        TRY(add_block(m, samples, got, arena->diagnostics));
        TRY(got == 0 || m->frames % step != 0 || add_history(m, step, arena->diagnostics));
        TRY(diagnostics_progress(arena->diagnostics, audio_reader_progress(in)));
    }
    return m->frames > 0 || FAIL(arena->diagnostics, ERROR_INPUT,
                                 "%s: the recording is empty; name one with samples", m->path);
}

static bool finish_psychoacoustics(Measurement *m, Diagnostics *diagnostics) {
    bool exceeds_range = false;
    for (ChannelMeters *channel = m->channels; channel < m->channels + m->format.channels;
         channel++) {
        TRY(!channel->psychoacoustic ||
            psychoacoustic_meter_finish(channel->psychoacoustic, &channel->heard, diagnostics));
        exceeds_range |= channel->heard.exceeds_loudness_range;
    }
    if (exceeds_range) {
        diagnostics_warning(
            diagnostics,
            "%s: a third octave below 300 Hz exceeds 120 dB, where ISO 532-1 ends, so "
            "the loudness is extrapolated; check the calibration",
            m->path);
    }
    return true;
}

/** The models expect the pressure at the place of a listener who is absent. */
static void warn_unless_pressure(const Measurement *m, const Diagnostics *diagnostics) {
    const AudioFormat *format = &m->format;
    if (!format->name[0] || audio_format_is(format, "mono") ||
        audio_format_is(format, "microphones") || audio_format_is(format, "ambisonics")) {
        return;
    }
    diagnostics_warning(
        diagnostics,
        "%s: the psychoacoustic metrics take each %s as a microphone's; for the "
        "listener's values, render with --format mono",
        m->path, audio_format_is(format, "binaural") ? "ear's signal" : "loudspeaker's signal");
}

/** Sets the format in which the file is measured, from its header and the options. */
static bool choose_format(AudioReader *in, Measurement *m, Diagnostics *diagnostics) {
    const AmbisonicConvention stated = (AmbisonicConvention)m->options->convention;
    const bool says_fuma = stated == CONVENTION_UNSTATED && audio_reader_is_fuma(in);
    m->format = audio_reader_format(in);
    if (stated != CONVENTION_UNSTATED || says_fuma) {
        TRY(ambisonics_prepare(in, m->path, stated, MAX_ORDER, &m->format, diagnostics));
        snprintf(m->format.name, sizeof m->format.name, "ambisonics");
    }
    if (says_fuma) {
        diagnostics_warning(diagnostics,
                            "%s: this Furse-Malham file is measured as ambiX, so W gains 3 dB and "
                            "the channels are W, Y, Z, X; --normalization fuma confirms that",
                            m->path);
    }
    if (!isnan(m->options->full_scale_db)) {
        m->format.full_scale_db = m->options->full_scale_db;
    } else if (!m->format.is_calibrated) {
        diagnostics_warning(
            diagnostics,
            "%s: the file has no calibration, so its samples are taken as pascals; give "
            "--full-scale-db",
            m->path);
    }
    return true;
}

bool measurement_run(Arena *arena, Measurement *m) {
    AudioReader *in = NULL;
    TRY(audio_reader_open(arena, m->path, &in) && choose_format(in, m, arena->diagnostics));
    TRY(m->format.sample_rate >= 4000 ||
        FAIL(arena->diagnostics, ERROR_INPUT,
             "%s: frequency weighting needs a sample rate of 4000 Hz or more; resample the file",
             m->path));
    if (m->options->psychoacoustic) {
        warn_unless_pressure(m, arena->diagnostics);
    }
    return open_meters(arena, m) && meter_file(arena, in, m) &&
           finish_psychoacoustics(m, arena->diagnostics);
}
