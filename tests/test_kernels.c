/* Compares every vector kernel that this processor can run with the plain kernel. */
#include "support/scenes.h"
#include "synth/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

enum { BINS = 1024, ROWS = 28, SIZE = BINS * ROWS };

static float *random_floats(int seed) {
    const Wave noise = white_noise(1, SIZE, 1, seed);
    float *values = test_alloc(SIZE, sizeof *values);
    for (int i = 0; i < SIZE; i++) {
        values[i] = (float)noise.samples[i];
    }
    return values;
}

/** `run` applies one kernel, with inputs from the seed, to `out`. */
static void assert_levels_agree(void (*run)(const Kernels *, int seed, float *out),
                                double below_db) {
    const Kernels *kernels[4];
    const int count = kernels_available(kernels);
    assert_above(count, 2);
    for (int trial = 0; trial < 20 * (count - 1); trial++) {
        float *plain = test_alloc(SIZE, sizeof *plain);
        float *vector = test_alloc(SIZE, sizeof *vector);
        run(&PLAIN_KERNELS, trial, plain);
        run(kernels[1 + trial % (count - 1)], trial, vector);
        double power = 0;
        double error = 0;
        for (int i = 0; i < SIZE; i++) {
            power += square(plain[i]);
            error += square(plain[i] - vector[i]);
        }
        assert_above(10 * log10(power / error), below_db);
    }
}

static void run_shape(const Kernels *kernels, int seed, float *out) {
    float *hz = random_floats(seed);
    float *density = random_floats(seed + 100);
    const int count = 2 + 3 * seed;
    for (int i = 0; i < count; i++) {
        hz[i] = (i ? hz[i - 1] * (1 + 3.0F / (float)(count + 30)) : 0) + 1 + 400 * hz[i] * hz[i];
        density[i] *= density[i];
    }
    kernels->air_loss_per_bin(&(AirCoefficients){0.001F, {1, 0.1F}, {900, 0.1F}, 0.001F}, BINS,
                              out + 3 * BINS);
    const NoiseShape shape = {count,
                              hz,
                              density,
                              0.03F,
                              2,
                              seed % 2 ? 0.1F : 0,
                              seed % 5 ? 0 : 0.01F,
                              {seed % 4 ? out + 3 * BINS : NULL, 2}};
    kernels->noise_amplitudes(&shape, BINS, out);
    kernels->noise_amplitudes(&shape, BINS, out + BINS);
    memset(out + 2 * BINS, 0, ROW_SLACK * sizeof(float));
    kernels->apply_air_loss(&shape.air, BINS, out + BINS, out + 2 * BINS);
}

static void run_draw(const Kernels *kernels, int seed, float *out) {
    kernels->random_spectrum(UINT64_C(0x123456789ABCDEF) * (uint64_t)seed, random_floats(seed),
                             BINS, out, out + BINS);
}

static Spectra spectra_in(float *values, int count) {
    return (Spectra){values, values + BINS, 2 * BINS, count};
}

static void run_mix(const Kernels *kernels, int seed, float *out) {
    const Spectra from = spectra_in(random_floats(seed), 1 + seed % 7);
    const Spectra to = spectra_in(out, 1 + seed % (ROWS / 2));
    float *gains = random_floats(seed + 100);
    for (int row = 0; row < from.count && to.count > 1; row++) {
        gains[row * to.count + seed / 2 % to.count] = 0;
    }
    kernels->mix(&from, gains, BINS, &to);
}

static void run_join(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    const Segment segments[] = {{0, 0, -0.1F, 0.3F},
                                {3, 2, 0.5F, 0.4F},
                                {4, 3, 0, 0.01F},
                                {99 + seed, 4, 0, 0.001F},
                                {9999}};
    kernels->interpolate_segments(segments, &(Spectrum){in, in + BINS}, BINS,
                                  &(Spectrum){out, out + 2 * BINS});
    memset(out + BINS, 0, ROW_SLACK * sizeof(float));
    memset(out + 3 * BINS, 0, ROW_SLACK * sizeof(float));
}

static void run_blend(const Kernels *kernels, int seed, float *out) {
    const float *rows[] = {random_floats(seed), random_floats(seed + 100),
                           random_floats(seed + 200)};
    kernels->weighted_sum(rows, rows[0], BINS, BINS, out);
}

static void run_hrtf(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    const Spectrum from = {in + 2 * BINS, in + 3 * BINS};
    const Spectra to[] = {spectra_in(out, 2), spectra_in(out + 4 * BINS, 2)};
    kernels->add_binaural(&(BinauralFilter){in,
                                            in + BINS,
                                            0.05F * in[0],
                                            seed % 2 ? in + 4 * BINS : NULL,
                                            seed % 2 ? in + 5 * BINS : NULL,
                                            {in + 6 * BINS, seed % 3 * ROW_STEP}},
                          from, BINS, &to[0]);
    kernels->add_binaural_blend(&(BinauralBlend){{in, in + 4 * BINS, in + 6 * BINS},
                                                 BINS,
                                                 {0.2F, 0.3F, 0.5F},
                                                 0.05F * in[0],
                                                 {in + 6 * BINS, seed % 3 * ROW_STEP}},
                                from, BINS, &to[1]);
}

static BinauralCovariance pair_in(float *values) {
    return (BinauralCovariance){values, values + BINS, values + 2 * BINS, values + 3 * BINS};
}

static void run_paired_hrtf(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    for (int i = 0; i < 8 * BINS; i++) {
        in[i] = 0.6F * sinf(in[i]);
    }
    const Spectra from = spectra_in(in + 8 * BINS, 2);
    const Spectra to = spectra_in(out, 2);
    const BinauralCovariance sums = pair_in(out + 4 * BINS);
    kernels->add_binaural_noise((BinauralCovariance[]){pair_in(in), pair_in(in + 4 * BINS)}, 0.3F,
                                &from, BINS, &to);
    kernels->add_covariance(
        &(BinauralFilter){from.re, from.im, 0.05F * in[0], .excess = {in, seed % 3 * ROW_STEP}},
        BINS, &sums);
}

/** Builds two covariances from random spectra, and draws noise between them. */
static void run_covariance(const Kernels *kernels, int seed, float *out) {
    const int entries = 1 + seed % 4;
    float *ends[2];
    for (int end = 0; end < 2; end++) {
        const Spectra signal = spectra_in(random_floats(seed + 100 * end), entries);
        ends[end] = test_alloc(SIZE, sizeof(float));
        kernels->add_cross_spectra(&signal, BINS, ends[end], BINS);
        assert_true(signal.re[seed] == 0);
    }
    const Spectra streams = spectra_in(random_floats(seed + 200), entries);
    const Spectra to = spectra_in(out, entries - (entries > 2 && seed % 8 > 3));
    kernels->add_covariant_noise((const float *[]){ends[0], ends[1]}, 0.3F, &streams, BINS, &to);
}

static void run_stamp(const Kernels *kernels, int seed, float *out) {
    const float *in = random_floats(seed);
    const Spectra to = spectra_in(out + seed, 1 + seed % 11);
    kernels->add_motif(
        &(PartialMotif){in, 0.3F, in[50], in[51], in + 100, seed % 2 ? in + 200 : NULL}, &to);
}

static void run_pack(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    const int used = ROW_STEP * (1 + seed * 7 % 65);
    memset(in + used, 0, (size_t)(2 * BINS - used) * sizeof(float));
    memset(in + 2 * BINS + used, 0, (size_t)(2 * BINS - used) * sizeof(float));
    kernels->pack_real_spectrum((Spectrum){in, in + 2 * BINS},
                                (Spectrum){in + 4 * BINS, in + 5 * BINS}, used, BINS, out);
    const RowStatistics tally = kernels->scale_and_measure(0.7F, BINS, out);
    out[2 * BINS] = (float)sqrt(tally.energy);
    out[2 * BINS + 1] = tally.peak;
}

static void run_filter(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    kernels->filter(&(FrequencyResponse){in + 2 * BINS, in + 3 * BINS, 0.05F * in[0]},
                    (Spectrum){in, in + BINS}, BINS, (Spectrum){out, out + BINS});
}

static void run_resample(const Kernels *kernels, int seed, float *out) {
    const float *in = random_floats(seed);
    const double pace = 0.3 + seed / 7.0;
    kernels->resample(
        &(SincRead){random_floats(seed + 100), in + BINS, {0.4, pace, 1e-3, 1e-6}, 1, 0.01F}, 64,
        out);
}

static void run_convolve(const Kernels *kernels, int seed, float *out) {
    kernels->convolve(random_floats(seed), random_floats(seed + 100), 1 + 5 * seed, BINS, out);
}

static void run_product(const Kernels *kernels, int seed, float *out) {
    kernels->add_product(random_floats(seed), random_floats(seed + 100), BINS / 2, out);
}

TEST(waveform_kernels_match_the_plain_kernels) {
    assert_levels_agree(run_filter, 105);
    assert_levels_agree(run_resample, 120);
    assert_levels_agree(run_convolve, 120);
    assert_levels_agree(run_product, 120);
    assert_levels_agree(run_pack, 125);
}

TEST(noise_shaping_matches_the_plain_kernel) {
    assert_levels_agree(run_shape, 100);
}

TEST(random_numbers_match_the_plain_kernel) {
    assert_levels_agree(run_draw, 140);
}

TEST(mixing_and_blending_match_the_plain_kernels) {
    assert_levels_agree(run_mix, 125);
    assert_levels_agree(run_blend, 125);
    assert_levels_agree(run_join, 125);
}

TEST(hrtf_filtering_matches_the_plain_kernels) {
    assert_levels_agree(run_hrtf, 105);
    assert_levels_agree(run_paired_hrtf, 105);
}

TEST(noise_of_a_given_covariance_matches_the_plain_kernels) {
    assert_levels_agree(run_covariance, 110);
}

TEST(adding_partials_matches_the_plain_kernel) {
    assert_levels_agree(run_stamp, 120);
}

/** Compares one channel of a scene between all kernels. */
static void assert_renders_agree(const char *scene, int channel) {
    const Kernels *kernels[4];
    const int count = kernels_available(kernels);

    const Wave best = render_text(scene).channel[channel];
    double lowest_db = INFINITY;
    for (int i = 0; i < count; i++) {
        setenv("EARSHOT_KERNELS", kernels[i]->name, 1);
        const double snr_db = worst_snr(render_text(scene).channel[channel], best);
        assert_above(snr_db, 100);
        lowest_db = lesser(lowest_db, snr_db);
    }
    unsetenv("EARSHOT_KERNELS");
    // The plain kernels round differently, which shows that the variable took effect.
    assert_below(lowest_db, 200);
}

TEST(whole_renders_agree_to_100_db_between_instruction_sets) {
    assert_renders_agree(scene_text(0.5, AS("binaural", "") "'air': {},",
                                    "{'sound': {'type': 'model', 'asset': 'sea'}, 'level_db': 90, "
                                    "'size': 3, 'position': {'pass_by': {'speed': 30}}},"
                                    "{" TONE(3000) ", 'position': [1, 2, 3]}"),
                                    1);
}

TEST(a_merged_vehicle_in_third_order_agrees_to_100_db_between_instruction_sets) {
    const char *top = "'earshot': 2, 'ground': 'asphalt', 'listener': {'position': [0, 0, 1.5]}, "
                      "'walls': {'from': [-2, -90], 'to': [-2, 90], 'height': 9}," AS(
                          "ambisonics", ", 'order': 3, 'sample_rate': 12000");
    assert_renders_agree(scene_text(1, top,
                                    "{'sound': {'type': 'vehicle'}, 'position': {'pass_by': "
                                    "{'speed': 20, 'distance': 7}}}"),
                         9);
}

TEST_MAIN(CASE(waveform_kernels_match_the_plain_kernels),
          CASE(noise_shaping_matches_the_plain_kernel), CASE(random_numbers_match_the_plain_kernel),
          CASE(mixing_and_blending_match_the_plain_kernels),
          CASE(hrtf_filtering_matches_the_plain_kernels),
          CASE(noise_of_a_given_covariance_matches_the_plain_kernels),
          CASE(adding_partials_matches_the_plain_kernel),
          CASE(a_merged_vehicle_in_third_order_agrees_to_100_db_between_instruction_sets),
          CASE(whole_renders_agree_to_100_db_between_instruction_sets))
