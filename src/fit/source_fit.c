#include "fit/source_fit.h"

#include "math/statistics.h"

/** How far, in dB, a real source departs from the model even where its noise is averaged out. */
#define NOISE_MODEL_ERROR_DB 1.5
#define TONE_MODEL_ERROR_DB 3.5

/** A band further below the loudest than this power ratio matters less, down to a least weight. */
#define FAINT 1e-4
#define MIN_FAINT_WEIGHT 0.03

/** The range of a recording, as a power ratio. It keeps a band that a codec has emptied finite. */
#define DYNAMIC_RANGE 1e-12

/**
 * A fade is assumed only if it lowers the frames' sum of squared residuals by this much, in dB².
 */
#define MIN_FADE_GAIN_DB2 60.0
enum { FADE_ROUNDS = 4 };

/** A bass band whose level correlates less than this with the midrange's holds mostly rumble. */
#define MIN_CORRELATION 0.65

/** The mean gain of the ground is taken over this many parts of a band. */
enum { BAND_PARTS = 4 };

/** A source at one instant, as the microphone sees it. */
typedef struct {
    double range_m, height_m;
    double gain; /**< on the power, from spreading and convection */
    double angle_deg;
} Ray;

/** The spreading is averaged over the frame by three-point Gauss-Hermite quadrature. */
static Ray ray_at(const Site *site, double time_s, double window_s) {
    const PassGeometry *pass = &site->pass;
    const double speed_mps = site_speed_mps(site);
    const double gain =
        (4 * pass_power_gain(pass, time_s) + pass_power_gain(pass, time_s - window_s / 4) +
         pass_power_gain(pass, time_s + window_s / 4)) /
        6;
    return (Ray){speed_mps * pass_range_s(pass, pass_emission_s(pass, time_s)), site->height_m,
                 gain / square(speed_mps * pass->crossing_s),
                 acos(pass_cosine(pass, time_s)) / RADIANS_PER_DEGREE};
}

/** The mean power gain of the ground reflection over a narrow band. */
static double ground_gain(const Site *site, const Ray *ray, double hz, double width_hz) {
    const double c = site->air.speed_of_sound_mps;
    const double reflected_m =
        sqrt(square(ray->range_m) + 4 * ray->height_m * site->microphone_height_m);
    const double delay_s = (reflected_m - ray->range_m) / c;
    const double complex reflection =
        ray->range_m / reflected_m * cexp(-2 * PI * I * hz * delay_s) *
        ground_reflection(site->ground.flow_resistivity[0], c, reflected_m,
                          lesser((ray->height_m + site->microphone_height_m) / reflected_m, 1), hz);
    const double spread = PI * width_hz * delay_s + 1e-9;
    return 1 + square(cabs(reflection)) + 2 * creal(reflection) * sin(spread) / spread;
}

/** The power at the microphone over that at 1 m, in a band that is `width` times `hz` wide. */
static double ray_gain(const Site *site, const Ray *ray, double hz, double width) {
    double sum = 0;
    for (int i = 0; i < BAND_PARTS; i++) {
        const double part_hz = hz * (1 + width * ((i + 0.5) / BAND_PARTS - 0.5));
        sum +=
            (site->ground.exists ? ground_gain(site, ray, part_hz, width * hz / BAND_PARTS) : 1) *
            square(gain_from_db(-air_loss_db_per_m(&site->air, part_hz) * ray->range_m));
    }
    return ray->gain * sum / BAND_PARTS;
}

/** Frames near the closest approach count most, since they are the ones that are heard. */
static double frame_weight(const Ray *ray) {
    return 0.15 + 0.85 * sqrt(sin(ray->angle_deg * RADIANS_PER_DEGREE));
}

typedef struct {
    int frames, per_frame;
    Observation *items; /**< [frame][per_frame] */
} Observations;

/**
 * The observation of a third octave. The level of noise with n degrees of freedom has a variance of
 * 18.9 / n dB², and a mean that lies about 2.2 / n dB below the level of its mean power.
 */
static Observation observe_band(const Site *site, const Ray *ray, double doppler, int band,
                                int band_count, double window_s, double power_pa2) {
    const double width = third_hz(0.5) / third_hz(0) - third_hz(-0.5) / third_hz(0);
    const double freedom = 0.7 + width * third_hz(band) * window_s / 1.9;
    const double emitted = clamp(band - 10 * log10(doppler), 0, band_count - 1.000001);
    const double gain = ray_gain(site, ray, third_hz(band), width);
    const double background_z_m = site_background_height_m(site);
    const double background_m2 = 1 + square(site->microphone_height_m - background_z_m);
    const Ray background = {sqrt(background_m2), background_z_m, 1 / background_m2};
    return (Observation){
        .power_pa2 = power_pa2 * square(gain_from_db((1 - NOISE_EXPONENT) * 2.2 / freedom)),
        .weight = frame_weight(ray) / (18.9 / freedom + square(NOISE_MODEL_ERROR_DB)),
        .angle_deg = ray->angle_deg,
        .component = (int)emitted,
        .gains = {gain * (1 - emitted + floor(emitted)), gain * (emitted - floor(emitted))},
        .band = band,
        .background_gain = ray_gain(site, &background, third_hz(band), width)};
}

static bool observe_noise(Arena *arena, const Site *site, const EmittedSpectra *spectra,
                          Observations *observed) {
    const SpectrumAnalyzer *analyzer = spectra->analyzer;
    const int bands = third_count_below_nyquist(analyzer->recording->sample_rate);
    float *power_pa2 = NULL;
    double loudest_pa2 = 0;
    *observed = (Observations){spectra->frames.count, bands};
    TRY_ALLOC(arena, observed->items, observed->frames * bands);
    TRY_ALLOC(arena, power_pa2, analyzer->bins);
    for (int frame = 0; frame < observed->frames; frame++) {
        const double time_s = spectra->frames.times_s[frame];
        const Ray ray = ray_at(site, time_s, analyzer->window_s);
        double received_pa2[THIRD_COUNT];
        double noise_pa2[THIRD_COUNT];
        spectrum_received(analyzer, time_s, power_pa2);
        spectrum_thirds(analyzer, power_pa2, 1, bands, received_pa2);
        spectrum_thirds(analyzer, spectra->power_pa2 + (size_t)frame * (size_t)analyzer->bins,
                        spectra->shifts[frame], bands, noise_pa2);
        for (int band = 0; band < bands; band++) {
            // Resampling loses treble, so bands above the highest tone use the received spectrum.
            const bool may_have_tones =
                third_hz(band - 0.5) < highest_tone_hz(analyzer->recording->sample_rate) *
                                           lesser(spectra->shifts[frame], 1);
            observed->items[frame * bands + band] =
                observe_band(site, &ray, pass_doppler(&site->pass, time_s), band, bands,
                             analyzer->window_s, (may_have_tones ? noise_pa2 : received_pa2)[band]);
            loudest_pa2 = greater(loudest_pa2, band >= THIRD_100_HZ ? received_pa2[band] : 0);
        }
    }
    for (Observation *o = observed->items; o < observed->items + observed->frames * bands; o++) {
        o->weight *= clamp(sqrt(o->power_pa2 / (FAINT * loudest_pa2)), MIN_FAINT_WEIGHT, 1);
        o->power_pa2 += DYNAMIC_RANGE * loudest_pa2;
    }
    return true;
}

static bool observe_tones(Arena *arena, const Site *site, const Lines *lines,
                          const EmittedSpectra *spectra, Observations *observed) {
    *observed = (Observations){spectra->frames.count, lines->count};
    TRY_ALLOC(arena, observed->items, observed->frames * lines->count + 1);
    for (int frame = 0; frame < observed->frames; frame++) {
        const Ray ray = ray_at(site, spectra->frames.times_s[frame], spectra->analyzer->window_s);
        for (int i = 0; i < lines->count; i++) {
            const LinePower power = line_power(spectra, frame, &lines->items[i]);
            // No real notch is as deep as that of a point source, so the gain is a band's mean.
            const double gain =
                ray_gain(site, &ray, lines->items[i].hz * spectra->shifts[frame], 0.25);
            observed->items[frame * lines->count + i] =
                (Observation){power.total_pa2 + 1e-30,
                              power.noise_pa2,
                              frame_weight(&ray) / square(TONE_MODEL_ERROR_DB),
                              ray.angle_deg,
                              i,
                              {gain},
                              i};
        }
    }
    return true;
}

/**
 * Starts each component at the level that explains the frames near the pass, and the background
 * below the quiet frames. Treble that the air has absorbed starts no higher than the band below.
 */
static bool set_starting_levels(Arena *arena, const Observations *observed, Emission *emission) {
    double *values = NULL;
    TRY_ALLOC(arena, values, observed->frames);
    for (int i = 0; i < emission->count; i++) {
        double power_pa2 = 0;
        double gain = 1e-300;
        for (int frame = 0; frame < observed->frames; frame++) {
            const Observation *o = &observed->items[frame * observed->per_frame + i];
            const double weight = pow(sin(o->angle_deg * RADIANS_PER_DEGREE), 2);
            power_pa2 += weight * o->power_pa2;
            gain += weight * (o->gains[0] + o->gains[1]);
            values[frame] = o->power_pa2 / (o->background_gain + 1e-30);
        }
        emission->level_db[i] = lesser(level_from_power(power_pa2 / gain), 200);
        if (emission->is_noise) {
            emission->background_db[i] =
                level_from_power(quantile(values, observed->frames, 0.15)) - 3;
            emission->level_db[i] = lesser(
                emission->level_db[i], i > THIRD_1_KHZ ? emission->level_db[i - 1] + 3 : INFINITY);
        }
    }
    return true;
}

/** The mean level of the bands from `first` to `last` in one frame. */
static double mean_level_db(const Observations *observed, int frame, int first, int last) {
    double sum_db = 0;
    for (int band = first; band <= last; band++) {
        sum_db += level_from_power(observed->items[frame * observed->per_frame + band].power_pa2);
    }
    return sum_db / (last - first + 1);
}

/** Whether the level around a band fails to rise and fall with the pass, as the midrange does. */
static bool is_masked(const Observations *observed, int band) {
    const int count = observed->frames;
    double sums[2] = {0, 0};
    double products[3] = {0, 0, 0};
    for (int frame = 0; frame < count; frame++) {
        const double bass_db = mean_level_db(observed, frame, band - (band > 0), band + 1);
        const double mid_db = mean_level_db(observed, frame, THIRD_200_HZ + 3, THIRD_1_KHZ + 3);
        sums[0] += bass_db;
        sums[1] += mid_db;
        products[0] += bass_db * bass_db;
        products[1] += mid_db * mid_db;
        products[2] += bass_db * mid_db;
    }
    return products[2] - sums[0] * sums[1] / count <
           MIN_CORRELATION * sqrt((products[0] - square(sums[0]) / count) *
                                  (products[1] - square(sums[1]) / count));
}

/** The power gain of a scene's fade at one end, at this distance from that end. */
static double fade_gain(double fade_s, double from_end_s) {
    return fade_s > 0 ? square(smooth_step(from_end_s / fade_s)) : 1;
}

static double from_end_s(const EmittedSpectra *spectra, int frame, int end) {
    const double time_s = spectra->frames.times_s[frame];
    return end ? pass_recording_duration_s(spectra->analyzer->recording) - time_s : time_s;
}

/** The mean excess in dB of a frame's bands over the model. */
static double frame_residual_db(const Observations *observed, const Emission *noise, int frame) {
    double sum_db = 0;
    double weights = 0;
    for (int band = THIRD_100_HZ; band < lesser_count(observed->per_frame, THIRD_8_KHZ); band++) {
        const Observation *o = &observed->items[frame * observed->per_frame + band];
        sum_db += o->weight * 10 *
                  log10(o->power_pa2 /
                        (emission_source_power(noise, o) +
                         o->background_gain * power_from_level(noise->background_db[band])));
        weights += o->weight;
    }
    return sum_db / weights;
}

/** The fade at one end, 0 or 1, that best explains the residuals. It ends well before the pass. */
static double find_fade_s(const Site *site, const EmittedSpectra *spectra,
                          const double *residuals_db, int end) {
    const double duration_s = pass_recording_duration_s(spectra->analyzer->recording);
    const double longest_s = 0.6 * (end ? duration_s - site->pass.heard_s : site->pass.heard_s);
    double best_s = 0;
    double best_gain_db2 = MIN_FADE_GAIN_DB2;
    for (int step = 0; longest_s * pow(0.95, step) > 0.2; step++) {
        const double fade_s = longest_s * pow(0.95, step);
        double gain_db2 = 0;
        for (int frame = 0; frame < spectra->frames.count; frame++) {
            const double fade_db = 10 * log10(fade_gain(fade_s, from_end_s(spectra, frame, end)));
            gain_db2 += square(residuals_db[frame]) - square(residuals_db[frame] - fade_db);
        }
        best_s = gain_db2 > best_gain_db2 ? fade_s : best_s;
        best_gain_db2 = greater(best_gain_db2, gain_db2);
    }
    return best_s;
}

/** Copies the observations with the fades undone. What a fade has made faint counts less. */
static bool undo_fades(Arena *arena, const Observations *observed, const EmittedSpectra *spectra,
                       const double fade_s[2], Observations *unfaded) {
    *unfaded = *observed;
    TRY_ALLOC(arena, unfaded->items, observed->frames * observed->per_frame + 1);
    for (int i = 0; i < observed->frames * observed->per_frame; i++) {
        const int frame = i / observed->per_frame;
        const double gain = fade_gain(fade_s[0], from_end_s(spectra, frame, 0)) *
                            fade_gain(fade_s[1], from_end_s(spectra, frame, 1));
        unfaded->items[i] = observed->items[i];
        unfaded->items[i].power_pa2 /= gain;
        unfaded->items[i].known_pa2 /= gain;
        unfaded->items[i].weight *= sqrt(gain);
    }
    return true;
}

static bool fit_emission(Arena *arena, const Observations *observed, const EmittedSpectra *spectra,
                         const double fade_s[2], Emission *emission) {
    Observations unfaded;
    const int count = observed->frames * observed->per_frame;
    emission->count = observed->per_frame;
    return count == 0 || (undo_fades(arena, observed, spectra, fade_s, &unfaded) &&
                          set_starting_levels(arena, &unfaded, emission) &&
                          emission_solve(unfaded.items, count, emission, arena->diagnostics));
}

/** Fits the noise and the fades in turn, so that a fade does not end up in the directivity. */
static bool fit_noise(Arena *arena, const Observations *observed, const EmittedSpectra *spectra,
                      const Site *site, SourceFit *fit) {
    double *residuals_db = NULL;
    TRY_ALLOC(arena, residuals_db, observed->frames);
    for (int band = 0; band <= THIRD_200_HZ; band++) {
        fit->noise.is_masked[band] = is_masked(observed, band);
    }
    TRY(fit_emission(arena, observed, spectra, fit->fade_s, &fit->noise));
    for (int round = 0; round < FADE_ROUNDS; round++) {
        for (int frame = 0; frame < observed->frames; frame++) {
            residuals_db[frame] = frame_residual_db(observed, &fit->noise, frame);
        }
        for (int end = 0; end < 2; end++) {
            fit->fade_s[end] = find_fade_s(site, spectra, residuals_db, end);
        }
        TRY(diagnostics_progress(arena->diagnostics, (double)round / FADE_ROUNDS));
        if (round == 0 && fit->fade_s[0] + fit->fade_s[1] == 0) {
            break;
        }
        TRY(fit_emission(arena, observed, spectra, fit->fade_s, &fit->noise));
    }
    return true;
}

/** The energy that the source gives at the microphone. */
static double source_energy(const Observations *observed, const FrameTimes *frames,
                            const Emission *emission) {
    double energy = 0;
    for (int i = observed->per_frame; i < observed->frames * observed->per_frame; i++) {
        const double *time_s = &frames->times_s[i / observed->per_frame];
        energy += (time_s[0] - time_s[-1]) * emission_source_power(emission, &observed->items[i]);
    }
    return energy;
}

bool source_fit(Arena *arena, const Site *site, const Lines *lines, EmittedSpectra *spectra,
                SourceFit *fit) {
    Observations tones;
    Observations noise;
    *fit = (SourceFit){.noise.is_noise = true};
    for (int i = 0; i < lines->count; i++) {
        fit->tones.hz[i] = lines->items[i].hz;
    }
    for (int band = 0; band < THIRD_COUNT; band++) {
        fit->noise.hz[band] = third_hz(band);
    }
    lines_refine_floor(lines, spectra);
    TRY(observe_tones(arena, site, lines, spectra, &tones));
    lines_remove(lines, spectra);
    TRY(observe_noise(arena, site, spectra, &noise) &&
        fit_noise(arena, &noise, spectra, site, fit) &&
        fit_emission(arena, &tones, spectra, fit->fade_s, &fit->tones));
    const double tone_energy = source_energy(&tones, &spectra->frames, &fit->tones);
    fit->tone_share =
        tone_energy / (tone_energy + source_energy(&noise, &spectra->frames, &fit->noise));
    return true;
}
