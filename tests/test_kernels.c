/* Every vector kernel that this processor can run, against the plain one. */
#include "support/scenes.h"
#include "synth/kernels.h"

#include <stdlib.h>
#include <string.h>

enum { BINS = 1024, ROWS = 11, SIZE = BINS * ROWS };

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
    const int count = 2 + seed;
    for (int i = 0; i < count; i++) {
        hz[i] = (i ? hz[i - 1] * 1.1F : 0) + 1 + 400 * hz[i] * hz[i];
        density[i] *= density[i];
    }
    const NoiseShape shape = {count,
                              hz,
                              density,
                              0.03F,
                              2,
                              seed % 2 ? 0.1F : 0,
                              seed % 5 ? 0 : 0.01F,
                              {0.001F, {1, 0.1F}, {900, 0.1F}, seed % 4 ? 0.001F : 0}};
    kernels->shape(&shape, BINS, out);
    kernels->shape(&shape, BINS, out + BINS);
    kernels->absorb(&shape.air, BINS, out + BINS, out + 2 * BINS);
}

static void run_draw(const Kernels *kernels, int seed, float *out) {
    kernels->draw(UINT64_C(0x123456789ABCDEF) * (uint64_t)seed, random_floats(seed), BINS, out,
                  out + BINS);
}

static void run_mix(const Kernels *kernels, int seed, float *out) {
    kernels->mix(&(RowSet){random_floats(seed), BINS, 1 + seed % 7}, random_floats(seed + 100),
                 BINS, &(RowSet){out, BINS, 1 + seed % ROWS});
}

static void run_blend(const Kernels *kernels, int seed, float *out) {
    const float *rows[] = {random_floats(seed), random_floats(seed + 100),
                           random_floats(seed + 200)};
    kernels->blend(rows, rows[0], BINS, BINS, out);
}

static void run_to_ears(const Kernels *kernels, int seed, float *out) {
    const float *in = random_floats(seed);
    kernels->to_ears(&(EarFilter){in, in + BINS, 0.05F * in[0], seed % 2 ? in + 4 * BINS : NULL,
                                  seed % 2 ? in + 5 * BINS : NULL},
                     in + 2 * BINS, in + 3 * BINS, BINS, &(RowSet){out, BINS, 2},
                     &(RowSet){out + 2 * BINS, BINS, 2});
}

static void run_stamp(const Kernels *kernels, int seed, float *out) {
    float *in = random_floats(seed);
    for (int i = 0; i < 2 * MOTIF_FLOATS; i += 2) {
        in[i + 1] = in[i];
    }
    kernels->stamp(&(Stamp){in, 0.3F, in[50], in[51], in + 100, seed % 2 ? in + 200 : NULL},
                   &(RowSet){out + 2 * seed, BINS, 1 + seed % ROWS});
}

static void run_filter(const Kernels *kernels, int seed, float *out) {
    const float *in = random_floats(seed);
    memcpy(out, in, 2 * BINS * sizeof(float));
    kernels->filter(&(Response){in + 2 * BINS, in + 3 * BINS, 0.05F * in[0]}, BINS, out,
                    out + BINS);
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

TEST(waveforms_are_read_and_filtered_alike) {
    assert_levels_agree(run_filter, 105);
    assert_levels_agree(run_resample, 120);
    assert_levels_agree(run_convolve, 120);
}

TEST(noise_is_shaped_alike) {
    assert_levels_agree(run_shape, 105);
}

TEST(the_same_random_numbers_are_drawn) {
    assert_levels_agree(run_draw, 140);
}

TEST(rows_are_mixed_and_blended_alike) {
    assert_levels_agree(run_mix, 125);
    assert_levels_agree(run_blend, 125);
}

TEST(ears_filter_alike) {
    assert_levels_agree(run_to_ears, 105);
}

TEST(partials_are_stamped_alike) {
    assert_levels_agree(run_stamp, 120);
}

TEST(whole_renders_agree_to_100_db_between_instruction_sets) {
    const Kernels *kernels[4];
    const int count = kernels_available(kernels);
    const char *scene = scene_text(0.5, AS("binaural", "") "'air': {},",
                                   "{'sound': {'type': 'model', 'asset': 'sea'}, 'level_db': 90, "
                                   "'size': 3, 'position': {'pass_by': {'speed': 30}}},"
                                   "{" TONE(3000) ", 'position': [1, 2, 3]}");
    const Wave best = render_text(scene).channel[1];
    for (int i = 0; i < count; i++) {
        setenv("EARSHOT_KERNELS", kernels[i]->name, 1);
        assert_above(worst_snr(render_text(scene).channel[1], best), 100);
    }
    unsetenv("EARSHOT_KERNELS");
}

TEST_MAIN(CASE(waveforms_are_read_and_filtered_alike), CASE(noise_is_shaped_alike),
          CASE(the_same_random_numbers_are_drawn), CASE(rows_are_mixed_and_blended_alike),
          CASE(ears_filter_alike), CASE(partials_are_stamped_alike),
          CASE(whole_renders_agree_to_100_db_between_instruction_sets))
