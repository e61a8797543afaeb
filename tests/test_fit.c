/*
 * `earshot fit`, on passes that are computed here from the analytic solution for a moving source.
 */
#include "support/scenes.h"

#include <stdlib.h>
#include <string.h>

enum { LOW_RATE = 16000, OVERSAMPLING = 8 };

/** A source of white noise below 4 kHz, and of five harmonics. Levels are at 1 m; 0 is silent. */
typedef struct {
    double kmh, distance_m;
    double noise_db, tone_db, fundamental_hz;
    double wander;        /**< the amplitude of a slow sinusoidal change of pitch, as a fraction */
    double forward_db;    /**< the noise's gain straight ahead, which is also its loss behind */
    double background_db; /**< at the microphone */
} Pass;

#define DURATION_S 6.0
#define AT_S 3.0
#define NOISE_HZ 4000.0

static const Pass CAR = {50, 7, 85, .background_db = 40};
static const Pass MOTORCYCLE = {80, 10, 78, 80, 140, .background_db = 35};

/**
 * White noise of 0 dB below NOISE_HZ, oversampled by a windowed sinc so that it can be read
 * linearly.
 */
static Wave emitted_noise(int seed) {
    const Wave coarse = white_noise(8, 2 * (int)NOISE_HZ, amplitude_of(0) / sqrt(2), seed);
    const Wave fine = silence(8, OVERSAMPLING * coarse.rate);
    for (int i = 0; i < fine.count; i++) {
        for (int j = i / OVERSAMPLING - 7; j <= i / OVERSAMPLING + 8; j++) {
            const double x = PI * ((double)i / OVERSAMPLING - j) + 1e-9;
            fine.samples[i] += coarse.samples[(j + coarse.count) % coarse.count] * sin(x) / x *
                               square(cos(x / 16));
        }
    }
    return fine;
}

static double read_linearly(Wave x, double time_s) {
    const double position = time_s * x.rate;
    return lerp(x.samples[(int)position], x.samples[(int)position + 1], position - floor(position));
}

static Wave record(Pass pass, int seed) {
    const Wave x =
        white_noise(DURATION_S, LOW_RATE, amplitude_of(pass.background_db) / sqrt(2), seed + 100);
    const Wave noise = emitted_noise(seed);
    const Mover source = passing(pass.kmh, pass.distance_m, AT_S);
    for (int i = 0; i < x.count; i++) {
        double gain = 0;
        const double time_s = emission_s(source, (Mover){0}, (double)i / LOW_RATE, &gain);
        const double ahead_m = (AT_S - time_s) * pass.kmh / 3.6;
        const double cycles = pass.fundamental_hz *
                              (time_s + pass.wander * sin(2 * PI * 0.7 * time_s) / (2 * PI * 0.7));
        x.samples[i] += gain * read_linearly(noise, time_s + 1) *
                        gain_from_db(pass.noise_db +
                                     pass.forward_db * ahead_m / hypot(ahead_m, pass.distance_m));
        for (int k = 1; k <= 5 && pass.tone_db > 0; k++) {
            x.samples[i] += gain * amplitude_of(pass.tone_db) * sin(2 * PI * k * cycles + k * k);
        }
    }
    return x;
}

/** Fits a recording, and returns the summary as JSON. */
static const char *fit(Wave x, const char *flags) {
    save_wave("pass.wav", x);
    return shell_ok(text("earshot fit pass.wav -o fit.json --json --threads 1 %s", flags)).out;
}

static Wave render_fit(const char *flags) {
    shell_ok(text("earshot render fit.json -o out.wav %s", flags));
    return read_audio("out.wav").channel[0];
}

/** The fitted source at rest, 1 m away and side on. */
static Wave source_at_rest(void) {
    return render_fit(
        "--only source --set speed_kmh=0 --set distance=1 --set sources.source.facing.azimuth=90");
}

static const char *refusal_of(Wave x, const char *flags) {
    save_wave("pass.wav", x);
    const char *said = shell_refusal(text("earshot fit pass.wav -o fit.json %s", flags));
    assert_int_equal(count_files("."), 1);
    return said;
}

static Wave joined(Wave a, Wave b) {
    const Wave x = silence((double)(a.count + b.count) / a.rate, a.rate);
    memcpy(x.samples, a.samples, (size_t)a.count * sizeof(double));
    memcpy(x.samples + a.count, b.samples, (size_t)b.count * sizeof(double));
    return x;
}

/** The level of the pass's noise in the octave around `hz`. */
static double noise_octave_db(Pass pass, double hz) {
    return pass.noise_db + 10 * log10(hz / sqrt(2) / NOISE_HZ);
}

TEST(tones_give_the_speed_the_distance_the_time_and_their_own_levels) {
    const char *found = fit(record(MOTORCYCLE, 1), "--picture fit.png");
    assert_near(figure(found, "speed_kmh"), 80, 1);
    assert_near(figure(found, "distance_m"), 10, 0.5);
    assert_near(figure(found, "at_s"), AT_S, 0.02);
    assert_near(figure(found, "tone_share"), 5 / (5 + pow(10, -0.2)), 0.03);
    assert_below(figure(found, "wander"), 0.001);
    assert_below(figure(found, "error_db"), figure(found, "floor_db") + 0.5);
    assert_says(read_bytes("fit.png", NULL), "PNG");
    const Wave x = source_at_rest();
    assert_int_equal(x.rate, LOW_RATE);
    assert_int_equal(x.count, DURATION_S * LOW_RATE);
    for (int k = 1; k <= 5; k++) {
        assert_near(band_level(x, 140 * k - 5, 140 * k + 5), 80, 1);
    }
    assert_near(octave_level(x, 2000, 1), noise_octave_db(MOTORCYCLE, 2000), 1);
}

TEST(a_fitted_source_is_right_at_another_speed_and_distance) {
    Pass pass = CAR;
    pass.forward_db = 5;
    fit(record(pass, 1), "--speed-kmh 50 --distance 7");
    pass.kmh = 110;
    pass.distance_m = 20;
    const Wave truth = record(pass, 2);
    const Wave moved = render_fit("--set speed_kmh=110 --set distance=20");
    for (int second = 1; second < 5; second++) {
        for (int hz = 500; hz <= 2000; hz *= 2) {
            assert_near(octave_level(part(moved, second, second + 1), hz, 1),
                        octave_level(part(truth, second, second + 1), hz, 1), 1.5);
        }
    }
}

TEST(fitted_tones_wander_as_much_as_the_recorded_ones) {
    Pass pass = MOTORCYCLE;
    pass.wander = 0.008;
    assert_near(figure(fit(record(pass, 1), ""), "wander"), 0.008 / sqrt(2), 0.0015);
    // A steady fifth harmonic would keep nearly all its power within 1 Hz.
    const Wave x = source_at_rest();
    assert_near(band_level(x, 680, 720), 80, 1.5);
    assert_below(band_level(x, 699, 701), 77);
}

TEST(noise_alone_needs_the_speed_and_its_level_gives_the_distance) {
    const Wave x = record(CAR, 1);
    assert_says(refusal_of(x, ""), "pass.wav|no clear|--speed-kmh");
    const char *found = fit(x, "--speed-kmh 50");
    assert_says(found, "\"distance_from\": \"level\"|\"calibrated\": false|\"tones\": 0");
    assert_near(figure(found, "distance_m"), 7, 1);
    assert_near(figure(found, "at_s"), AT_S, 0.1);
}

TEST(mains_hum_stays_out_of_the_source_and_tells_no_speed) {
    const Wave x = record(CAR, 1);
    for (int hz = 100; hz <= 700; hz += 200) {
        add_sine(x, hz, 50);
    }
    assert_says(refusal_of(x, ""), "--speed-kmh");
    const char *found = fit(x, "--speed-kmh 50");
    assert_below(figure(found, "tone_share"), 0.01);
    assert_near(figure(found, "distance_m"), 7, 1.5);
}

TEST(a_stated_speed_that_the_tones_contradict_gets_a_warning) {
    save_wave("pass.wav", record(MOTORCYCLE, 1));
    const Ran ran = shell_ok("earshot fit pass.wav --speed-kmh 50");
    assert_says(ran.said, "warning|80 km/h|--speed-kmh");
    assert_says(ran.out, "pass-fit.json|50.0 km/h, as given|Assumed|uncalibrated|two seeds");
}

TEST(rigid_ground_doubles_the_pressure_so_the_source_is_6_db_weaker) {
    fit(record(CAR, 1), "--speed-kmh 50 --distance 7 --ground rigid --height 0 --mic-height 0 "
                        "--full-scale-db 113.98");
    // Both the recording and the render have the stated scale, 20 dB above pascals.
    const Wave on_ground = source_at_rest();
    assert_near(octave_level(on_ground, 1000, 1), noise_octave_db(CAR, 1000), 0.7);
    const Wave alone = render_fit("--only source --set speed_kmh=0 --set distance=1 --set "
                                  "sources.source.facing.azimuth=90 --set height=500 --set "
                                  "listener.position=[0,0,500] --set output.full_scale_db=93.98");
    assert_near(octave_level(alone, 1000, 1), noise_octave_db(CAR, 1000) + 20 - 6, 0.7);
}

TEST(channels_in_opposite_phase_and_a_dead_channel_keep_the_level) {
    const Wave x = record(CAR, 1);
    for (int gain = -1; gain <= 0; gain++) {
        save_audio("pass.wav", (Audio){2, (Wave[]){weighted_sum(x, gain, x, 0), x}});
        shell_ok("earshot fit pass.wav -o fit.json --speed-kmh 50 --distance 7");
        assert_near(octave_level(source_at_rest(), 1000, 1), noise_octave_db(CAR, 1000), 0.7);
    }
}

TEST(long_quiet_stretches_and_gusts_of_wind_leave_the_source_as_it_is) {
    const Wave quiet = white_noise(12, LOW_RATE, amplitude_of(CAR.background_db) / sqrt(2), 5);
    const Wave x = joined(joined(quiet, record(CAR, 1)), quiet);
    const Wave wind = low_pass(low_pass(low_pass(white_noise(30, LOW_RATE, 3, 6), 30), 30), 30);
    for (int i = 0; i < x.count; i++) {
        x.samples[i] += wind.samples[i] * exp(1.5 * sin(1.7 * i / LOW_RATE));
    }
    assert_near(figure(fit(x, "--speed-kmh 50 --distance 7"), "at_s"), 12 + AT_S, 0.1);
    assert_near(band_level(render_fit("--only background"), 500, 4000),
                40 + 10 * log10(3500 / 8000.0), 1.5);
    const Wave source = source_at_rest();
    assert_near(octave_level(source, 1000, 1), noise_octave_db(CAR, 1000), 0.7);
    // The gusts are as loud in this octave as a source of about 95 dB would be.
    assert_below(octave_level(source, 31.5, 1), noise_octave_db(CAR, 250) + 3);
}

TEST(several_passes_are_named_and_one_can_be_chosen) {
    Pass quieter = CAR;
    quieter.noise_db -= 4;
    const Wave x = joined(record(CAR, 1), record(quieter, 2));
    assert_says(refusal_of(x, "--speed-kmh 50"), "several passes|--at");
    char *times = strstr(refusal_of(x, ""), ", at ");
    assert_near(strtod(times + strlen(", at "), &times), AT_S, 0.2);
    assert_near(strtod(times + 1, NULL), DURATION_S + AT_S, 0.2);
    assert_near(figure(fit(x, "--speed-kmh 50 --distance 7 --at 8"), "at_s"), DURATION_S + AT_S,
                0.1);
    assert_near(octave_level(source_at_rest(), 1000, 1), noise_octave_db(quieter, 1000), 0.7);
}

/**
 * Noise from like sources in a row, whose crossing time is that of CAR. The first passes at
 * `at_s`.
 */
static Wave row_of_sources(double duration_s, double at_s, int count, double spacing_s) {
    const Wave x = white_noise(duration_s, LOW_RATE, 0.1, 1);
    for (int i = 0; i < x.count; i++) {
        double power = 1e-4;
        for (int k = 0; k < count; k++) {
            const double ahead_m = ((double)i / LOW_RATE - at_s - k * spacing_s) * CAR.kmh / 3.6;
            power += 1 / (1 + square(ahead_m / CAR.distance_m));
        }
        x.samples[i] *= sqrt(power);
    }
    return x;
}

TEST(a_train_is_one_pass_at_the_time_of_its_middle) {
    // The bogies of the second train are so far apart that the level dips by 7 dB between them.
    const struct {
        int bogies;
        double spacing_s;
    } trains[] = {{25, 0.7}, {6, 3.5}};
    for (size_t i = 0; i < COUNT_OF(trains); i++) {
        save_wave("pass.wav", row_of_sources(30, 6, trains[i].bogies, trains[i].spacing_s));
        const Ran ran = shell_ok("earshot fit pass.wav --speed-kmh 50 --json");
        assert_says(ran.said, "warning|train|one point");
        assert_near(figure(ran.out, "at_s"), 6 + (trains[i].bogies - 1) * trains[i].spacing_s / 2,
                    1);
    }
    shell_ok("rm pass-fit.json");
    assert_says(refusal_of(row_of_sources(20, 8, 2, 3.5), "--speed-kmh 50"), "several passes");
}

TEST(a_brief_dip_or_a_brief_other_sound_does_not_make_a_second_pass) {
    const Wave x = white_noise(20, LOW_RATE, 0.1, 1);
    for (int i = 0; i < x.count; i++) {
        const double time_s = (double)i / LOW_RATE;
        const double dip_db = -9 * exp(-square((time_s - 10) / 0.5));
        const double bark = fabs(time_s - 2) < 0.2 ? 0.5 : 0;
        x.samples[i] *= gain_from_db(dip_db) / hypot(1, (time_s - 10) / 2) + bark;
    }
    assert_near(figure(fit(x, "--speed-kmh 250"), "at_s"), 10, 0.7);
}

TEST(a_pass_whose_time_speed_and_distance_are_stated_is_fitted_despite_doubts) {
    const char *stated = "--speed-kmh 50 --distance 7 --at 3";
    Pass faint = CAR;
    faint.background_db = 69;
    const Wave passes[] = {part(record(CAR, 1), 0, AT_S + 0.2), record(faint, 1)};
    for (size_t i = 0; i < COUNT_OF(passes); i++) {
        assert_says(refusal_of(passes[i], "--speed-kmh 50"), "--at, --speed-kmh and --distance");
        assert_near(figure(fit(passes[i], stated), "at_s"), AT_S, 0.25);
        assert_near(octave_level(source_at_rest(), 1000, 1), noise_octave_db(CAR, 1000), 1.5);
        shell_ok("rm fit.json out.wav");
    }
    assert_says(refusal_of(white_noise(6, LOW_RATE, 0.1, 1), stated), "no pass|3 dB");
}

TEST(a_recording_without_a_whole_clean_pass_is_refused_with_the_cause) {
    const Wave x = record(CAR, 1);
    const Wave noise = white_noise(4, LOW_RATE, 0.1, 1);
    const Wave quiet = white_noise(2, LOW_RATE, 0.001, 2);
    const Wave clipped = weighted_sum(x, 1, x, 0);
    const Wave faded = white_noise(DURATION_S, LOW_RATE, 0.1, 3);
    const Wave struck = white_noise(DURATION_S, LOW_RATE, 0.1, 4);
    for (int i = 0; i < x.count; i++) {
        const double time_s = (double)i / LOW_RATE;
        clipped.samples[i] = clamp(x.samples[i], -0.05, 0.05);
        faded.samples[i] *= lesser(lesser(time_s, DURATION_S - time_s) / 1.5, 1);
        struck.samples[i] *= 0.01 + (time_s > 2 ? exp((2 - time_s) / 0.4) : 0);
    }
    assert_says(refusal_of(noise, "--speed-kmh 50"), "no pass|6 dB|earshot analyze");
    assert_says(refusal_of(silence(3, LOW_RATE), "--speed-kmh 50"), "no pass|silent");
    assert_says(refusal_of(joined(joined(quiet, noise), quiet), "--speed-kmh 50"),
                "no pass|gradually");
    assert_says(refusal_of(faded, "--speed-kmh 50"), "no pass|gradually");
    assert_says(refusal_of(struck, "--speed-kmh 50"), "no pass|gradually");
    assert_says(refusal_of(part(x, 0, 0.5), "--speed-kmh 50"), "no pass|shorter than a second");
    assert_says(refusal_of(part(x, 0, AT_S), "--speed-kmh 50"), "edge|half of the pass");
    assert_says(refusal_of(part(x, AT_S, DURATION_S), "--speed-kmh 50"), "edge|half of the pass");
    assert_says(refusal_of(clipped, "--speed-kmh 50"), "clipped|less gain");
}

TEST(wrong_options_are_named_and_no_other_file_is_replaced) {
    const Wave x = record(CAR, 1);
    assert_says(refusal_of(x, "--ground gras"), "gras|grass");
    assert_says(refusal_of(x, "--channel 2"), "no channel 2");
    assert_says(refusal_of(x, "--at 7"), "ends at 6.0 s|--at");
    assert_says(refusal_of(x, "--picture fit.jpg"), "fit.jpg|.png");
    assert_says(refusal_of(x, "--speed-kmh 50 --distance 0"), "through the microphone|--height");
    assert_says(shell_refusal("earshot fit pass.wav -o pass.wav --speed-kmh 50"), "not a scene");
}

TEST_MAIN(CASE(tones_give_the_speed_the_distance_the_time_and_their_own_levels),
          CASE(a_fitted_source_is_right_at_another_speed_and_distance),
          CASE(fitted_tones_wander_as_much_as_the_recorded_ones),
          CASE(noise_alone_needs_the_speed_and_its_level_gives_the_distance),
          CASE(mains_hum_stays_out_of_the_source_and_tells_no_speed),
          CASE(a_stated_speed_that_the_tones_contradict_gets_a_warning),
          CASE(rigid_ground_doubles_the_pressure_so_the_source_is_6_db_weaker),
          CASE(channels_in_opposite_phase_and_a_dead_channel_keep_the_level),
          CASE(long_quiet_stretches_and_gusts_of_wind_leave_the_source_as_it_is),
          CASE(several_passes_are_named_and_one_can_be_chosen),
          CASE(a_train_is_one_pass_at_the_time_of_its_middle),
          CASE(a_brief_dip_or_a_brief_other_sound_does_not_make_a_second_pass),
          CASE(a_pass_whose_time_speed_and_distance_are_stated_is_fitted_despite_doubts),
          CASE(a_recording_without_a_whole_clean_pass_is_refused_with_the_cause),
          CASE(wrong_options_are_named_and_no_other_file_is_replaced))
