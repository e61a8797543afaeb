#include "report/difference_picture.h"

#include "base/numbers.h"
#include "io/text_file.h"
#include "measure/audio_window.h"
#include "measure/band_levels.h"
#include "measure/comparison_output.h"
#include "os/file_system.h"
#include "report/spectrogram.h"

#include <stdio.h>

enum { WIDTH = 1200, LEFT = 80, PANEL_WIDTH = 1030, PANEL_HEIGHT = 190, PANEL_PITCH = 255 };
enum { HEADING_HEIGHT = 165, MAX_STEPS = 1024, MAX_EXCERPT_FRAMES = 4096, MAX_LINE_LENGTH = 150 };

/** The third signal, after REFERENCE and TESTED. These are also the signals' colours. */
enum { DIFFERENCE = 2 };

#define MIN_STEP_S 0.01

/** The measurements of the channel that is drawn. */
typedef struct {
    const Comparison *comparison;
    int channel;
    int64_t frames; /**< that both files have */
    double duration_s;
    bool has_difference; /**< a difference signal is known, matters and is not zero */
    int steps;
    double borders_s[MAX_STEPS + 1];
    double powers[3][MAX_STEPS];
    const LogSpectrogram *spectrogram; /**< of the difference signal; may be NULL */
    int64_t excerpt_start;
    int excerpt_frames; /**< 0 if no waveforms are drawn */
    float excerpts[3][MAX_EXCERPT_FRAMES];
} DifferenceData;

static bool open_windows(Arena *arena, const Comparison *c, int length, AudioWindow windows[2]) {
    // A fingerprint has no samples, so the tested file stands in for it.
    return audio_window_open(arena, c->paths[c->has_audio ? REFERENCE : TESTED], length, 0,
                             &windows[REFERENCE]) &&
           audio_window_open(arena, c->paths[TESTED], length, 0, &windows[TESTED]);
}

/** Reads one frame of the three signals. A sample that is not finite is drawn as zero. */
static void read_signals(const AudioWindow windows[2], int offset, int channel, float values[3]) {
    for (int file = 0; file < 2; file++) {
        const float value = audio_window_at(&windows[file], offset, channel);
        values[file] = isfinite(value) ? value : 0;
    }
    values[DIFFERENCE] = values[TESTED] - values[REFERENCE];
}

/** Also centres `excerpt_start` on the largest sample of the difference. */
static bool measure_audio(Arena *arena, DifferenceData *data) {
    const int rate = data->comparison->files[REFERENCE].sample_rate;
    const int length = (int)ceil(greater(MIN_STEP_S * rate, (double)data->frames / MAX_STEPS));
    AudioWindow windows[2];
    SpectrogramMeter meter;
    float largest = 0;
    TRY(open_windows(arena, data->comparison, length, windows) &&
        spectrogram_open(arena, rate, data->frames, &meter));
    for (int64_t first = 0; first < data->frames; first += length, data->steps++) {
        const int count = (int)lesser_count(length, data->frames - first);
        audio_window_move(&windows[REFERENCE], first);
        audio_window_move(&windows[TESTED], first);
        for (int i = 0; i < count; i++) {
            float values[3];
            read_signals(windows, i, data->channel, values);
            spectrogram_add(&meter, &values[DIFFERENCE], 1);
            for (int k = 0; k < 3; k++) {
                data->powers[k][data->steps] += square(values[k]) / count;
            }
            data->excerpt_start =
                fabsf(values[DIFFERENCE]) > largest ? first + i : data->excerpt_start;
            largest = fmaxf(largest, fabsf(values[DIFFERENCE]));
        }
        data->borders_s[data->steps + 1] = (double)(first + count) / rate;
        TRY(diagnostics_progress(arena->diagnostics, (double)first / (double)data->frames));
    }
    spectrogram_finish(&meter, 0);
    data->has_difference = largest > 0 && !data->comparison->criterion.by_bands;
    data->spectrogram = data->has_difference ? meter.result : NULL;
    data->excerpt_frames = data->has_difference ? rate / 200 : 0;
    data->excerpt_start -= data->excerpt_frames / 2;
    return true;
}

static const FingerprintCell *cell_of(const DifferenceData *data, int file, int block) {
    const Fingerprint *fingerprint = &data->comparison->files[file];
    return &fingerprint->cells[block * fingerprint->channels + data->channel];
}

static int shared_blocks(const Comparison *c) {
    return (int)lesser_count(lesser_count(c->files[REFERENCE].blocks, c->files[TESTED].blocks),
                             MAX_STEPS);
}

static void measure_fingerprints(DifferenceData *data) {
    const Comparison *c = data->comparison;
    data->steps = shared_blocks(c);
    data->has_difference = !c->criterion.by_bands && c->checks.checked;
    for (int i = 0; i < data->steps; i++) {
        const FingerprintCell *a = cell_of(data, REFERENCE, i);
        const FingerprintCell *b = cell_of(data, TESTED, i);
        data->borders_s[i + 1] = fingerprint_block_start_s(&c->files[REFERENCE], i + 1);
        data->powers[REFERENCE][i] = fingerprint_cell_power(a);
        data->powers[TESTED][i] = fingerprint_cell_power(b);
        for (int k = 0; k < FINGERPRINT_PROBES; k++) {
            data->powers[DIFFERENCE][i] += square(b->probes[k] - a->probes[k]) / FINGERPRINT_PROBES;
        }
    }
}

/** The excerpt shows a dropout if there is one, and otherwise the largest difference. */
static bool read_excerpt(Arena *arena, DifferenceData *data) {
    const Comparison *c = data->comparison;
    const int rate = c->files[REFERENCE].sample_rate;
    AudioWindow windows[2];
    if (c->dropouts.count) {
        const Gap *gap = &c->dropouts.items[0];
        data->excerpt_start = llround((gap->from_s - 0.005) * rate);
        data->excerpt_frames =
            (int)lesser((gap->to_s - gap->from_s + 0.01) * rate, MAX_EXCERPT_FRAMES);
    }
    data->excerpt_frames = (int)lesser_count(data->excerpt_frames, MAX_EXCERPT_FRAMES);
    data->excerpt_start = greater_count(data->excerpt_start, 0);
    TRY(open_windows(arena, c, MAX_EXCERPT_FRAMES, windows));
    audio_window_move(&windows[REFERENCE], data->excerpt_start);
    audio_window_move(&windows[TESTED], data->excerpt_start);
    for (int i = 0; i < data->excerpt_frames; i++) {
        float values[3];
        read_signals(windows, i, data->channel, values);
        for (int k = 0; k < 3; k++) {
            data->excerpts[k][i] = values[k];
        }
    }
    return true;
}

static bool measure(Arena *arena, const Comparison *c, DifferenceData *data) {
    data->comparison = c;
    data->channel = c->dropouts.count ? c->dropouts.items[0].channel : c->checks.channel;
    data->frames = lesser_count(c->files[REFERENCE].frames, c->files[TESTED].frames);
    data->duration_s = (double)data->frames / c->files[REFERENCE].sample_rate;
    if (!comparison_is_aligned(c) || data->frames == 0) {
        return true;
    }
    if (!c->has_audio) {
        measure_fingerprints(data);
    }
    return (!c->has_audio || measure_audio(arena, data)) && read_excerpt(arena, data);
}

/** The reference is drawn wider, so that it shows where the tested file lies on it. */
static void stroke_signal(const Plot *plot, int signal) {
    plot_stroke(plot, signal, signal == REFERENCE ? 2.6 : 1.2);
}

static void draw_levels(cairo_t *cairo, Box box, const DifferenceData *data) {
    const Comparison *c = data->comparison;
    const double overall_db = 10 * log10(c->files[REFERENCE].power);
    const double limit_db = overall_db - c->criterion.tolerance_db;
    double top_db = overall_db;
    for (int i = 0; i < 3 * data->steps; i++) {
        top_db = greater(10 * log10(data->powers[i % 3][i / 3]), top_db);
    }
    const double bottom_db = data->has_difference ? limit_db - 20 : overall_db - 40;
    const Plot plot = {cairo, box, {0, data->duration_s, "s"}, {bottom_db, top_db + 5, "dBFS"}};
    char title[100];
    snprintf(title, sizeof title, "Levels in channel %d%s", data->channel + 1,
             data->has_difference ? "; the difference must stay below the dashed line" : "");
    plot_begin(&plot, title);
    for (int signal = 0; signal < 2 + data->has_difference; signal++) {
        for (int i = 0; i < 2 * data->steps; i++) {
            plot_line_to(&plot, data->borders_s[(i + 1) / 2],
                         greater(10 * log10(data->powers[signal][i / 2]), bottom_db - 10));
        }
        stroke_signal(&plot, signal);
    }
    if (data->has_difference) {
        plot_line_to(&plot, 0, limit_db);
        plot_line_to(&plot, data->duration_s, limit_db);
        plot_stroke_dashed(&plot, COLOUR_TEXT, 1);
    }
    plot_end(&plot);
}

static double band_change_db(const DifferenceData *data, int block, int band) {
    const double floor = BAND_FLOOR_FRACTION * data->comparison->files[REFERENCE].power;
    const double db = 10 * log10((cell_of(data, TESTED, block)->power[band] + floor) /
                                 (cell_of(data, REFERENCE, block)->power[band] + floor));
    return isfinite(db) ? db : 0;
}

/** Red for a rise and blue for a fall, at full strength where `fraction` is 1 or -1. */
static void fill_change(cairo_t *cairo, Box box, double fraction) {
    const double f = lesser(fabs(fraction), 1);
    cairo_set_source_rgb(cairo, lerp(1, fraction > 0 ? 0.7 : 0.1, f),
                         lerp(1, fraction > 0 ? 0.1 : 0.35, f),
                         lerp(1, fraction > 0 ? 0.15 : 0.65, f));
    cairo_rectangle(cairo, box.left, box.top, box.width + 0.5, box.height + 0.5);
    cairo_fill(cairo);
}

static void draw_change_scale(cairo_t *cairo, Box box, double range_db) {
    enum { SHADES = 40 };
    for (int i = 0; i < SHADES; i++) {
        fill_change(cairo,
                    (Box){box.left + box.width + 10, box.top + box.height * i / SHADES, 12,
                          box.height / SHADES},
                    1 - (2.0 * i + 1) / SHADES);
    }
    plot_colour(cairo, COLOUR_MUTED);
    for (int i = 0; i < 3; i++) {
        char label[32];
        snprintf(label, sizeof label, i == 1 ? "%g" : "%+g", range_db * (1 - i));
        plot_text(cairo, box.left + box.width + 27, box.top + 4 + box.height * i / 2, 0, label);
    }
}

static void draw_band_changes(cairo_t *cairo, Box box, const DifferenceData *data) {
    const Comparison *c = data->comparison;
    const int bands = c->files[TESTED].bands;
    const Plot plot = {
        cairo, box, {0, data->duration_s, "s"}, {22.1, 22.1 * exp2(bands), "Hz", true}};
    double range_db = 1;
    for (int i = 0; i < shared_blocks(c) * bands; i++) {
        range_db =
            greater(range_db, lesser(ceil(fabs(band_change_db(data, i / bands, i % bands))), 20));
    }
    plot_begin(&plot, "Change of each octave's level, dB");
    for (int i = 0; i < shared_blocks(c) * bands; i++) {
        const double left = plot_x(&plot, fingerprint_block_start_s(c->files, i / bands));
        const double right = plot_x(&plot, fingerprint_block_start_s(c->files, i / bands + 1));
        const double height = box.height / bands;
        fill_change(cairo,
                    (Box){left, box.top + (bands - 1 - i % bands) * height, right - left, height},
                    band_change_db(data, i / bands, i % bands) / range_db);
    }
    plot_end(&plot);
    draw_change_scale(cairo, box, range_db);
}

/** Draws the signals from `first` to `last`. */
static void draw_waveforms(cairo_t *cairo, Box box, const DifferenceData *data, int first,
                           int last) {
    const double rate = data->comparison->files[REFERENCE].sample_rate;
    double peak = 1e-12;
    for (int i = 0; i < (last - first + 1) * data->excerpt_frames; i++) {
        peak = greater(
            peak,
            fabsf(data->excerpts[first + i / data->excerpt_frames][i % data->excerpt_frames]));
    }
    const Plot plot = {
        cairo, box, {0, 1000 * data->excerpt_frames / rate, "ms"}, {-1.1 * peak, 1.1 * peak, ""}};
    char title[100];
    snprintf(title, sizeof title, "%s, from %.4f s",
             first == DIFFERENCE ? "Their difference" : "Samples",
             (double)data->excerpt_start / rate);
    plot_begin(&plot, title);
    for (int signal = first; signal <= last; signal++) {
        for (int i = 0; i < data->excerpt_frames; i++) {
            plot_line_to(&plot, 1000 * i / rate, data->excerpts[signal][i]);
        }
        stroke_signal(&plot, signal);
    }
    plot_end(&plot);
}

static void draw_heading(cairo_t *cairo, const DifferenceData *data, char *description) {
    char shortened[4 * MAX_LINE_LENGTH + 4];
    double x = LEFT;
    cairo_set_font_size(cairo, 15);
    for (int signal = 0; signal < 2 + data->has_difference; signal++) {
        text_truncate(signal == DIFFERENCE ? "difference"
                                           : path_base_name(data->comparison->paths[signal]),
                      40, shortened);
        x += plot_legend_entry(cairo, x, 30, signal, shortened);
    }
    cairo_set_font_size(cairo, 13);
    for (int line = 0; *description; line++) {
        const size_t length = strcspn(description, "\n");
        char *next = description + length + (description[length] == '\n');
        description[length] = '\0';
        text_truncate(description, MAX_LINE_LENGTH, shortened);
        plot_text(cairo, LEFT, 56 + 18 * line, 0, shortened);
        description = next;
    }
}

static void draw_panels(cairo_t *cairo, const DifferenceData *data) {
    Box box = {LEFT, HEADING_HEIGHT, PANEL_WIDTH, PANEL_HEIGHT};
    draw_levels(cairo, box, data);
    if (data->spectrogram) {
        box.top += PANEL_PITCH;
        draw_spectrogram(cairo, box, "Spectrogram of the difference, dBFS in 1 Hz",
                         data->spectrogram);
    } else if (data->comparison->files[REFERENCE].cells) {
        box.top += PANEL_PITCH;
        draw_band_changes(cairo, box, data);
    }
    box.top += PANEL_PITCH;
    if (data->spectrogram) {
        box.width = (PANEL_WIDTH - LEFT) / 2.0;
        draw_waveforms(cairo, (Box){LEFT + PANEL_WIDTH - box.width, box.top, box.width, box.height},
                       data, DIFFERENCE, DIFFERENCE);
    }
    if (data->excerpt_frames) {
        draw_waveforms(cairo, box, data, data->comparison->has_audio ? REFERENCE : TESTED, TESTED);
    }
}

bool difference_picture_write(Arena *arena, const Comparison *comparison, const char *path) {
    Diagnostics *diagnostics = arena->diagnostics;
    const char *description = NULL;
    DifferenceData *data = NULL;
    TextWriter *writer = NULL;
    TRY(path_has_extension(path, ".png") ||
        FAIL(diagnostics, ERROR_FILE, "%s: the picture is a PNG file; name it .png", path));
    TRY(file_check_not_input(path, comparison->paths[REFERENCE], diagnostics) &&
        file_check_not_input(path, comparison->paths[TESTED], diagnostics));
    TRY_ALLOC(arena, data, 1);
    TRY(writer_open(arena, path, &writer) && measure(arena, comparison, data) &&
        comparison_describe(arena, comparison, &description));
    char *lines = arena_copy_string(arena, description);
    TRY(lines);
    const int panels = data->steps ? 1 + (data->spectrogram || comparison->files[REFERENCE].cells) +
                                         (data->excerpt_frames > 0)
                                   : 0;
    cairo_t *cairo = canvas_open(WIDTH, HEADING_HEIGHT + panels * PANEL_PITCH - 20, 1);
    draw_heading(cairo, data, lines);
    if (panels) {
        draw_panels(cairo, data);
    }
    return canvas_write(cairo, writer, diagnostics) && writer_commit(writer, diagnostics);
}
