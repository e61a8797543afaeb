#include "report/page.h"

#include "io/audio/pcm16.h"
#include "io/bundle.h"
#include "io/escape.h"
#include "os/file_system.h"
#include "render/render.h"
#include "report/picture.h"
#include "spatial/hrtf/equalization.h"

/**
 * The audio is embedded in the page, so its length is limited to keep the page to about 30 MB. The
 * 44-byte WAV header takes the space of 11 floats at the start of the sample buffer.
 */
enum { MAX_PLAYED_FRAMES = 120 * 48000, WAVE_HEADER_FLOATS = 11 };

/** A longer scene gets only loudness and sharpness, since the other metrics are ten times slower.
 */
enum { MAX_ALL_METRICS_S = 120 };

/**
 * Writes the header of a 16-bit PCM WAV file with `size` bytes of samples. The hexadecimal words
 * are the tags "RIFF", "WAVE", "fmt " and "data".
 */
static void write_wave_header(unsigned char *bytes, uint32_t channels, uint32_t rate,
                              uint32_t size) {
    const uint32_t words[WAVE_HEADER_FLOATS] = {0x46464952,
                                                size + 36,
                                                0x45564157,
                                                0x20746D66,
                                                16,
                                                1 | channels << 16U,
                                                rate,
                                                2 * channels * rate,
                                                2 * channels | 16U << 16U,
                                                0x61746164,
                                                size};
    for (unsigned i = 0; i < sizeof words; i++) {
        bytes[i] = (unsigned char)(words[i / 4] >> 8 * (i % 4));
    }
}

/** The default HRTF set, equalised for ordinary headphones. */
static bool open_headphone_panner(Arena *arena, Output *output) {
    Hrtf *hrtf = NULL;
    TRY(binaural_panner(arena, NULL, output->sample_rate, &output->panner));
    TRY(output->panner.hrtf = hrtf = arena_copy(arena, output->panner.hrtf, 1, sizeof *hrtf));
    hrtf->is_measured = true;
    return hrtf_equalize(arena, arena, EQUALIZATION_DIFFUSE_FIELD, hrtf);
}

/** Embeds the audio. More than two channels become binaural, or the first two microphones. */
static bool write_player(Arena *arena, const Job *given, TextWriter *writer) {
    Scene scene = *given->scene;
    Output *output = &scene.output;
    Job job = *given;
    job.scene = &scene;
    job.sample_count = lesser_count(scene.frames, MAX_PLAYED_FRAMES);
    if (output->panner.channels > 2) {
        output->format_name = output->microphones ? "the first two microphones" : "binaural";
        TRY(output->microphones ? microphones_panner(arena, 2, &output->panner)
                                : open_headphone_panner(arena, output));
    }
    const size_t count = (size_t)(job.sample_count * output->panner.channels);
    float *wave = NULL;
    RenderSummary summary;
    TRY_ALLOC(arena, wave, WAVE_HEADER_FLOATS + count);
    TRY(render_to_buffer(&job, wave + WAVE_HEADER_FLOATS, &summary, arena->diagnostics));
    pcm16_pack(wave + WAVE_HEADER_FLOATS, count);
    write_wave_header((unsigned char *)wave, (uint32_t)output->panner.channels,
                      (uint32_t)output->sample_rate, 2 * (uint32_t)count);
    writer_text(writer, "<audio controls src=\"data:audio/wav;base64,");
    writer_base64(writer, wave, WAVE_HEADER_FLOATS * sizeof(float) + 2 * count);
    writer_print(
        writer,
        "\"></audio>\n<small>The player has %.4g s, as %s, with its peak at full scale.</small>\n",
        (double)job.sample_count / output->sample_rate, output->format_name);
    return true;
}

/** Embeds the picture at double resolution, and the cursor that the page's script moves. */
static bool write_figure(Arena *arena, const ReportData *data, TextWriter *writer) {
    const PictureLayout layout = picture_layout(data);
    const Box time = layout.time_panels;
    TextWriter *png = NULL;
    const char *bytes = NULL;
    size_t size = 0;
    TRY(writer_open(arena, NULL, &png) && picture_write(data, 2, png, arena->diagnostics) &&
        writer_result(png, &bytes, &size, arena->diagnostics));
    writer_text(writer, "<figure><img alt=\"The scene from above and from the side, its spectrum, "
                        "its spectrogram, its "
                        "levels and its loudness\" src=\"data:image/png;base64,");
    writer_base64(writer, bytes, size);
    writer_print(writer,
                 "\">\n<div id=\"cursor\" data-left=\"%g\" data-width=\"%g\" data-duration=\"%g\" "
                 "style=\"top: %g%%; height: %g%%\"></div></figure>\n",
                 100 * time.left / PICTURE_WIDTH, 100 * time.width / PICTURE_WIDTH,
                 data->duration_s, 100 * time.top / layout.height,
                 100 * time.height / layout.height);
    return true;
}

static void write_table(const ReportData *data, TextWriter *writer) {
    writer_print(writer,
                 "<table><tr><th>source<th>LAeq, dB<th>highest %g s, dB(A)<th>nearest, m"
                 "<th>height there, m\n",
                 data->step_s);
    for (int i = -1; i < data->source_count; i++) {
        const SourceHistory *history = i < 0 ? &data->mix : &data->sources[i];
        writer_text(writer, "<tr><td>");
        writer_html(writer, i < 0 ? "mix" : history->source->name);
        const double figures[] = {history->laeq_db, history->highest_dba,
                                  i < 0 ? NAN : history->nearest_m,
                                  i < 0 ? NAN : history->height_m};
        for (size_t k = 0; k < COUNT_OF(figures); k++) {
            writer_print(writer, isfinite(figures[k]) ? "<td>%.1f" : "<td>", figures[k]);
        }
        writer_text(writer, "\n");
    }
    writer_text(writer, "</table>\n");
    if (data->scene->source_count > MAX_SHOWN_SOURCES) {
        writer_print(writer, "<small>Of %d sources, the %d loudest are shown.</small>\n",
                     data->scene->source_count, data->source_count);
    }
}

/** Metrics that are undefined for the sound are left out. */
static void write_metrics(const ReportData *data, bool loudness_only, TextWriter *writer) {
    const PsychoacousticResults *results = &data->psychoacoustic;
    if (!(results->values[PSYCHOACOUSTIC_LOUDNESS_MAX] > 0)) {
        return;
    }
    writer_text(writer,
                "<table id=\"metrics\"><tr><th>metric of the mix<th>value<th>unit<th>model\n");
    for (int i = 0; i < PSYCHOACOUSTIC_METRIC_COUNT; i++) {
        const PsychoacousticColumn *column = &PSYCHOACOUSTIC_COLUMNS[i];
        if (isfinite(results->values[i])) {
            writer_print(writer, "<tr><td>%s<td>%.*f<td>%s<td>%s\n", column->label,
                         column->decimals - 1, results->values[i], column->unit, column->model);
        }
    }
    writer_print(
        writer,
        "</table>\n<small>The metrics are those of the pressure at the %s, as a frontal "
        "sound in a free field. The manual states each model's weaknesses.%s%s</small>\n",
        data->scene->output.microphones ? "first microphone" : "listener",
        results->exceeds_loudness_range
            ? " The bass exceeds 120 dB, where ISO 532-1 ends, so loudness is extrapolated."
            : "",
        loudness_only ? " For the other metrics of a scene this long, render it as mono "
                        "and run earshot measure --psychoacoustic."
                      : "");
}

bool report_write(Arena *arena, const Job *job, const char *path) {
    const bool is_picture = path_has_extension(path, ".png");
    const BundledFile *head = NULL;
    ReportData *data = NULL;
    TextWriter *writer = NULL;
    TRY(is_picture || path_has_extension(path, ".html") ||
        FAIL(arena->diagnostics, ERROR_FILE,
             "%s: a report is a page or a picture; name it .html or .png", path));
    const bool loudness_only = is_picture || job->sample_count > (int64_t)MAX_ALL_METRICS_S *
                                                                     job->scene->output.sample_rate;
    TRY(scene_check_not_input(job->scene, path, arena->diagnostics) &&
        writer_open(arena, path, &writer) && report_data_gather(arena, job, loudness_only, &data));
    if (is_picture) {
        return picture_write(data, 1, writer, arena->diagnostics) &&
               writer_commit(writer, arena->diagnostics) &&
               diagnostics_progress(arena->diagnostics, 1);
    }
    TRY(bundle_find(BUNDLED_PAGES, "page", "report", &head, arena->diagnostics));
    writer_text(writer, head->text);
    writer_text(writer, "<title>");
    writer_html(writer, path_base_name(job->scene->name));
    writer_text(writer, "</title>\n");
    TRY(write_player(arena, job, writer) && write_figure(arena, data, writer));
    write_table(data, writer);
    write_metrics(data, loudness_only, writer);
    return writer_commit(writer, arena->diagnostics);
}
