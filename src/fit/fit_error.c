#include "fit/fit_error.h"

#include "fit/spectrum.h"
#include "render/render.h"

#define FRAME_S 0.25

/** Bands further below the strongest than this power ratio are not compared. */
#define RANGE 1e-4

enum { MAX_FRAMES = 400 };

bool fitted_scene_render(Arena *arena, const char *text, int seed, TimeSpan span, int threads,
                         PassRecording *rendered) {
    const char *settings[] = {arena_format(arena, "seed=%d", seed), NULL};
    char *copy = arena_copy_string(arena, text);
    Scene scene;
    RenderSummary summary;
    TRY(settings[0] && copy &&
        scene_parse(arena, &(SceneRequest){"the fitted scene", copy, settings}, &scene));
    const int rate = scene.output.sample_rate;
    *rendered = (PassRecording){scene.name, rate, scene.frames, 1};
    TRY_ALLOC(arena, rendered->pressure_pa[0], scene.frames);
    Job job = job_for_scene(&scene, threads);
    job.full_scale_db = level_from_power(1);
    job.first_sample = (int64_t)(greater(span.from_s, 0) * rate);
    job.sample_count = lesser_count((int64_t)(span.to_s * rate), scene.frames) - job.first_sample;
    return render_to_buffer(&job, rendered->pressure_pa[0] + job.first_sample, &summary,
                            arena->diagnostics);
}

typedef struct {
    int frames, bands;
    double (*power_pa2)[THIRD_COUNT]; /**< [frames] */
} Grid;

static bool measure_grid(Arena *arena, const PassRecording *recording, TimeSpan span, Grid *grid) {
    SpectrumAnalyzer analyzer;
    float *power_pa2 = NULL;
    const double length_s = greater(span.to_s - span.from_s - FRAME_S, 0);
    grid->frames = (int)lesser(2 * length_s / FRAME_S + 1, MAX_FRAMES);
    grid->bands =
        (int)lesser_count(third_count_below_nyquist(recording->sample_rate), THIRD_8_KHZ + 1);
    TRY(spectrum_analyzer_open(arena, recording, 2 * (int)(FRAME_S / 2 * recording->sample_rate),
                               &analyzer));
    TRY_ALLOC(arena, power_pa2, analyzer.bins);
    TRY_ALLOC(arena, grid->power_pa2, grid->frames);
    for (int i = 0; i < grid->frames; i++) {
        spectrum_received(
            &analyzer, span.from_s + FRAME_S / 2 + length_s * (i + 0.5) / grid->frames, power_pa2);
        spectrum_thirds(&analyzer, power_pa2, 1, grid->bands, grid->power_pa2[i]);
    }
    return true;
}

/** Fills all but `floor_db`. */
static FitError compare_grids(const Grid *reference, const Grid *other) {
    double top_pa2 = 0;
    double energy[2] = {0, 0};
    double count = 0;
    double sum_db = 0;
    double squares = 0;
    for (int i = 0; i < reference->frames; i++) {
        for (int band = THIRD_100_HZ; band < reference->bands; band++) {
            top_pa2 = greater(top_pa2, reference->power_pa2[i][band]);
            energy[0] += a_weighting(third_hz(band)) * reference->power_pa2[i][band];
            energy[1] += a_weighting(third_hz(band)) * other->power_pa2[i][band];
        }
    }
    for (int i = 0; i < reference->frames; i++) {
        for (int band = THIRD_100_HZ; band < reference->bands; band++) {
            if (reference->power_pa2[i][band] > RANGE * top_pa2) {
                const double db =
                    10 * log10(other->power_pa2[i][band] / reference->power_pa2[i][band] + 1e-20);
                count++;
                sum_db += db;
                squares += square(db);
            }
        }
    }
    return (FitError){sqrt(greater(squares / count - square(sum_db / count), 0)), sum_db / count, 0,
                      10 * log10(energy[1] / energy[0])};
}

bool fit_error_measure(Arena *arena, const PassRecording *recording, const PassRecording renders[2],
                       TimeSpan span, FitError *error) {
    Grid grids[3];
    TRY(measure_grid(arena, recording, span, &grids[0]) &&
        measure_grid(arena, &renders[0], span, &grids[1]) &&
        measure_grid(arena, &renders[1], span, &grids[2]));
    *error = compare_grids(&grids[0], &grids[1]);
    error->floor_db = compare_grids(&grids[1], &grids[2]).error_db;
    return true;
}
