/*
 * Holds standard quality against exact quality, on streets that are drawn from a seed. The two draw
 * different noise, so each limit on a level has three standard deviations of that scatter added.
 */
#include "support/outdoors.h"

#include <stdio.h>
#include <stdlib.h>

/** At this rate the windows last as long as at 48 kHz. */
enum { STREET_RATE = 12000, STREETS = 8 };

/** The limits of standard quality. */
#define THIRD_LIMIT_DB 1.5
#define OCTAVE_LIMIT_DB 1.0
#define TONE_LIMIT_DB 40

static const char *const FORMATS[] = {"'binaural'", "'mono'", "'ambisonics', 'order': 1", "'5.1'",
                                      "'stereo'"};

/** The road runs along the y axis, between x = 4 and x = 9. The listener is at x = y = 0. */
typedef struct {
    int seed;
    unsigned short state[3];
    const char *top;    /**< the surroundings and the listener */
    const char *format; /**< the value of "format", with any further keys */
} Street;

static double draw(Street *street, double low, double high) {
    return lerp(low, high, erand48(street->state));
}

static const char *draw_house(Street *street, double x_m, double y_m) {
    const double end_m = y_m + draw(street, 8, 14);
    return text("{'footprint': [[%f, %f], [%f, %f], [%f, %f], [%f, %f]], 'height': %f},", x_m, y_m,
                x_m + 8, y_m, x_m + 8, end_m, x_m, end_m, draw(street, 5, 12));
}

/** Two house fronts, a barrier, two houses, or open ground. */
static const char *draw_obstacles(Street *street) {
    const double near_m = -exp(draw(street, log(0.3), log(6)));
    const double far_m = draw(street, 11, 20);
    const double height_m = draw(street, 6, 15);
    const double end_m = draw(street, 5, 30);
    switch (street->seed % 4) {
    case 0:
        return text("'walls': [%s, %s],",
                    wall_text((Vec3){near_m, -300, 0}, (Vec3){near_m, 300, 0}, height_m, "0.1"),
                    wall_text((Vec3){far_m, -300, 0}, (Vec3){far_m, 300, 0}, height_m, "'brick'"));
    case 1:
        return text("'walls': %s,",
                    wall_text((Vec3){2.5, -end_m, 0}, (Vec3){2.5, far_m, 0}, height_m / 4, "0.1"));
    case 2: {
        const char *behind = draw_house(street, near_m - 8, -6);
        return text("'buildings': [%s %s],", behind, draw_house(street, far_m, -end_m / 2));
    }
    default:
        return "";
    }
}

static Street draw_street(int seed) {
    static const char *const GROUNDS[] = {
        "'asphalt'", "'grass'",
        ("{'surface': 'lawn', 'areas': [{'surface': 'asphalt', 'polygon': "
         "[[3, -300], [10, -300], [10, 300], [3, 300]]}]}")};
    Street street = {seed, {5, (unsigned short)(7919 * seed), (unsigned short)seed}};
    const char *listener = listener_at((Vec3){0, 0, draw(&street, 1.2, 4)});
    street.top = text("%s %s 'air': {}, 'ground': %s, 'reflections': {'order': %d},", listener,
                      draw_obstacles(&street), GROUNDS[seed % 3], 1 + seed / 4 % 2);
    street.format = FORMATS[(size_t)seed % COUNT_OF(FORMATS)];
    return street;
}

/** QUALITY_STREETS asks for another number of streets, and prints their scenes. */
static int street_count(void) {
    const char *asked = getenv("QUALITY_STREETS");
    const long count = asked ? strtol(asked, NULL, 10) : STREETS;
    assert_true(count > 0);
    return (int)count;
}

static const char *street_text(const Street *street, const char *quality, double duration_s,
                               const char *sources) {
    return text(
        "{'earshot': 2, 'quality': '%s', 'duration': %g, 'seed': %d, %s 'output': {'format': %s, "
        "'sample_rate': %d}, 'sources': [%s]}",
        quality, duration_s, street->seed, street->top, street->format, STREET_RATE, sources);
}

/** A scene in both qualities. */
typedef struct {
    Audio exact, standard;
} Pair;

static Pair render_pair(const Street *street, double duration_s, const char *sources) {
    fputs(getenv("QUALITY_STREETS")
              ? text("%s\n", street_text(street, "standard", duration_s, sources))
              : "",
          stderr);
    return (Pair){render_text(street_text(street, "exact", duration_s, sources)),
                  render_text(street_text(street, "standard", duration_s, sources))};
}

static const char *draw_pass(Street *street, double low_kmh, double high_kmh, double height_m) {
    const double kmh = draw(street, low_kmh, high_kmh);
    return text("'position': {'pass_by': {'speed_kmh': %f, 'distance': %f, 'height': %f}}", kmh,
                draw(street, 4, 9), height_m);
}

/** The time over which a wave's energy is spread: (∫p²)² / ∫p⁴, from blocks of 0.1 s. */
static double effective_duration_s(Wave x) {
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < 10 * x.count / x.rate; i++) {
        const Wave block = part(x, 0.1 * i, 0.1 * (i + 1));
        sum += mean_product(block, block);
        squares += square(mean_product(block, block));
    }
    return 0.1 * square(sum) / squares;
}

/**
 * Compares the bands from `lowest_hz` to 4 kHz. The level of a noise of bandwidth B and duration T
 * has a standard deviation of 4.34 / √(B·T) dB, and the difference of two has √2 times that.
 */
static void assert_bands_agree(Wave exact, Wave standard, double lowest_hz, double octaves,
                               double limit_db) {
    const double duration_s = effective_duration_s(exact);
    for (int band = 0; lowest_hz * exp2(band * octaves) < 4100; band++) {
        const double hz = lowest_hz * exp2(band * octaves);
        const double width_hz = hz * (exp2(octaves / 2) - exp2(-octaves / 2));
        assert_near(octave_level(standard, hz, octaves) - octave_level(exact, hz, octaves), 0,
                    limit_db + 3 * 4.34 * sqrt(2 / (width_hz * duration_s)));
    }
}

/** A loudspeaker that gets only a few faint paths is left out. */
static bool is_active(Audio audio, int channel) {
    return level(audio.channel[channel]) > summed_level(audio) - 25;
}

static void assert_thirds_agree(Pair pair) {
    for (int c = 0; c < pair.exact.channels; c++) {
        if (is_active(pair.exact, c)) {
            assert_bands_agree(pair.exact.channel[c], pair.standard.channel[c], 62.5, 1.0 / 3,
                               THIRD_LIMIT_DB);
        }
    }
}

static Audio second_of(Audio audio, int second) {
    Wave *channels = test_alloc((size_t)audio.channels, sizeof *channels);
    for (int c = 0; c < audio.channels; c++) {
        channels[c] = part(audio.channel[c], second, second + 1);
    }
    return (Audio){audio.channels, channels};
}

static void assert_each_second_agrees(Pair pair) {
    for (int second = 0; second < pair.exact.channel->count / STREET_RATE; second++) {
        const Audio exact = second_of(pair.exact, second);
        if (is_active(exact, 0)) {
            assert_bands_agree(exact.channel[0], second_of(pair.standard, second).channel[0], 125,
                               1, OCTAVE_LIMIT_DB);
        }
    }
}

TEST(a_standing_noise_keeps_every_third_octave_in_every_channel) {
    for (int seed = 0; seed < street_count(); seed++) {
        Street street = draw_street(seed);
        const double y_m = draw(&street, -25, 25);
        const char *place = point_text((Vec3){6, y_m, draw(&street, 0.1, 2.5)});
        assert_thirds_agree(render_pair(
            &street, 16,
            text("{" NOISE ", 'position': %s, 'width': %d}", place, seed % 7 == 3 ? 40 : 0)));
    }
}

TEST(a_passing_noise_keeps_its_thirds_and_its_octaves_in_each_second) {
    for (int seed = 0; seed < street_count(); seed++) {
        Street street = draw_street(seed);
        const Pair pair = render_pair(
            &street, 5,
            text("{" NOISE ", %s}", draw_pass(&street, 20, 120, draw(&street, 0.3, 2))));
        assert_thirds_agree(pair);
        assert_each_second_agrees(pair);
    }
}

TEST(a_passing_vehicle_keeps_its_thirds_and_its_octaves_in_each_second) {
    static const char *const KEYS[] = {"", ", 'category': 'heavy'", ", 'model': 'cnossos'",
                                       ", 'speed_kmh': [[0, 30], [3, 70]]",
                                       ", 'category': 'motorcycle'"};
    for (int seed = 0; seed < street_count(); seed += 2) {
        Street street = draw_street(seed + seed / 4 % 2);
        const Pair pair = render_pair(&street, 3,
                                      text("{'sound': {'type': 'vehicle'%s}, %s}",
                                           KEYS[(size_t)seed / 2 % COUNT_OF(KEYS)],
                                           draw_pass(&street, 30, 100, 0)));
        assert_thirds_agree(pair);
        assert_each_second_agrees(pair);
    }
}

TEST(a_passing_tone_keeps_its_waveform_to_40_db) {
    for (int seed = 0; seed < 2 * street_count(); seed++) {
        Street street = draw_street(seed);
        const double hz = 60 * exp2(draw(&street, 0, 6));
        const Pair pair =
            render_pair(&street, 2,
                        text("{'sound': {'type': 'tone', 'frequency': [[0, %f], [2, %f]]}, %s}", hz,
                             seed % 3 ? hz : 1.3 * hz, draw_pass(&street, 20, 150, 0.5)));
        double error = 0;
        for (int c = 0; c < pair.exact.channels; c++) {
            const Wave difference =
                weighted_sum(pair.exact.channel[c], 1, pair.standard.channel[c], -1);
            error += pow(10, level(difference) / 10);
        }
        assert_above(summed_level(pair.exact) - 10 * log10(error), TONE_LIMIT_DB);
    }
}

/** A beam in the horizontal plane, from the sectoral harmonics of third-order AmbiX. */
static Wave beam_toward(Audio x, double azimuth_rad) {
    Wave beam = x.channel[0];
    for (int order = 1; order <= 3; order++) {
        const int middle = order * order + order;
        beam = weighted_sum(beam, 1, x.channel[middle + order], 1.5 * cos(order * azimuth_rad));
        beam = weighted_sum(beam, 1, x.channel[middle - order], 1.5 * sin(order * azimuth_rad));
    }
    return beam;
}

TEST(the_echoes_of_a_noise_keep_their_directions_in_third_order_ambisonics) {
    for (int seed = 0; seed < street_count(); seed += 4) {
        Street street = draw_street(seed);
        street.format = "'ambisonics', 'order': 3";
        const Pair pair = render_pair(
            &street, 6, text("{" NOISE ", 'position': [6, %f, 0.5]}", draw(&street, -15, 15)));
        assert_near(azimuth_of(pair.standard), azimuth_of(pair.exact), 1);
        for (int i = 0; i < 8; i++) {
            const Wave exact = beam_toward(pair.exact, PI / 4 * i);
            if (level(exact) >
                level(pair.exact.channel[0]) - 10) { // A beam's null is partly filled.
                assert_bands_agree(exact, beam_toward(pair.standard, PI / 4 * i), 125, 1,
                                   OCTAVE_LIMIT_DB);
            }
        }
    }
}

/** The source approaches the listener, and recedes from a wall behind it. */
TEST(each_path_of_a_narrow_noise_has_its_own_doppler_shift) {
    const Street street = {1, .format = "'mono'",
                           .top = text("'walls': %s,", wall_text((Vec3){-300, 150, 0},
                                                                 (Vec3){300, 150, 0}, 200, "0"))};
    const char *source =
        "{'sound': {'type': 'noise', 'low': 990, 'high': 1010}, 'position': {'points': "
        "[[-10, 0, 140, 1], [10, 0, 0, 1]], 'interpolation': 'linear'}}";
    const Wave x = render_text(street_text(&street, "standard", 4, source)).channel[0];
    const double mach = 7 / SOUND_MPS;
    const double direct_db = band_level(x, 1000 / (1 - mach) - 15, 1000 / (1 - mach) + 15);
    const double echo_db = band_level(x, 1000 / (1 + mach) - 15, 1000 / (1 + mach) + 15);
    assert_near(direct_db, level(x), 0.5);
    assert_near(echo_db - direct_db, 20 * log10(56.0 / 244), 2.5);
}

/** The echo's path is 343.2 m longer, so it begins as the direct sound of one second ends. */
TEST(a_noise_starts_and_ends_on_time_on_each_path_and_is_steady_between) {
    const Street street = {
        1, .format = "'mono'",
        .top = text("'air': {'absorption': false}, 'walls': %s,",
                    wall_text((Vec3){-171.6, -900, 0}, (Vec3){-171.6, 900, 0}, 900, "0"))};
    const char *source = "{" NOISE ", 'position': [34.32, 0, 0], 'start': 0.5, 'end': 3.5}";
    const Wave x = render_text(street_text(&street, "standard", 5, source)).channel[0];
    const double direct_db = 70 - 20 * log10(34.32);
    assert_below(level(part(x, 0, 0.595)), direct_db - 45);
    assert_below(level_stray(part(x, 0.61, 3.59), 0.1, direct_db), 0.8);
    assert_below(level_stray(part(x, 3.62, 4.59), 0.1, 70 - 20 * log10(34.32 + 343.2)), 0.8);
    assert_below(level(part(x, 4.62, 5)), direct_db - 80);
}

#define BESIDE_A_WALL                                                                              \
    "'listener': {'position': [0, 0, 1.6]}, 'walls': {'from': [-8, -60], 'to': [-8, 60], "         \
    "'height': 8},"

TEST(a_beam_a_gain_or_a_wind_that_changes_quickly_is_not_heard_early) {
    static const char *const SOURCES[] = {
        NOISE ", 'position': [10, 0, 1], 'directivity': 'cardioid', 'facing': {'azimuth': [[1.05, "
              "20], [1.05, 180]]}",
        (NOISE ", 'position': {'pass_by': {'speed_kmh': 50, 'distance': 30, 'at': 1.25}}, "
               "'facing': {'azimuth': 180}, "
               "'directivity': {'angles': [0, 2, 4, 180], 'frequencies': [1000], 'db': [[0], [-3], "
               "[-40], [-40]]}"),
        NOISE ", 'position': [10, 0, 1], 'gain_db': [[1, -40], [1.1, 0]]",
        "'sound': {'type': 'wind', 'speed': [[1, 4], [1, 20]]}, 'position': [10, 0, 1]"};
    const Street street = {1, .top = BESIDE_A_WALL, .format = "'mono'"};
    EACH(i, SOURCES) {
        assert_each_second_agrees(render_pair(&street, 4, text("{%s}", SOURCES[i])));
    }
}

TEST(a_high_tone_follows_a_shaking_head) {
    const Street street = {1, .format = "'binaural'",
                           .top = "'ground': 'grass', 'listener': {'position': [0, 0, 1.6], 'yaw': "
                                  "{'lfo': {'rate': 4, 'depth': 15}}},"};
    const Pair pair = render_pair(&street, 1, "{" TONE(3000) ", 'position': [10, 2, 1]}");
    assert_above(worst_snr(pair.standard.channel[0], pair.exact.channel[0]), TONE_LIMIT_DB);
}

#define DENSE_LANE                                                                                 \
    "{'name': 'lane', 'sound': {'type': 'traffic', 'flow': 5000, 'length': 200}, 'position': "     \
    "[%d, 0, 0]}"

TEST(dense_traffic_keeps_its_spectrum_although_distant_tones_turn_into_noise) {
    const Street street = {2, .format = "'mono'",
                           .top = text("%s 'ground': 'asphalt',", listener_at((Vec3){0, 0, 1.5}))};
    for (int distance_m = 7; distance_m < 200; distance_m += 100) {
        const Pair pair = render_pair(&street, 4, text(DENSE_LANE, distance_m));
        assert_thirds_agree(pair);
        assert_each_second_agrees(pair);
    }
}

TEST(a_source_that_faces_away_keeps_its_faint_echo) {
    const Street street = {
        1, .format = "'mono'",
        .top = text("'walls': %s,", wall_text((Vec3){130, -90, 0}, (Vec3){130, 90, 0}, 50, "0"))};
    const char *source =
        "{" NOISE ", 'position': [2, 0, 0], 'directivity': 'cardioid', 'facing': {'azimuth': 0}}";
    assert_thirds_agree(render_pair(&street, 4, source));
}

TEST(a_building_whose_echo_the_traffic_masks_changes_no_sample) {
    const Street open = {2, .format = "'mono'", .top = "'ground': 'grass',"};
    Street built = open;
    built.top = "'ground': 'grass', 'buildings': {'footprint': [[2000, 0], [2010, 0], [2010, 12], "
                "[2000, 12]]},";
    assert_same_samples(
        render_text(street_text(&built, "standard", 1, text(DENSE_LANE, 7))).channel[0],
        render_text(street_text(&open, "standard", 1, text(DENSE_LANE, 7))).channel[0]);
}

static const char *draw_mixed_sources(Street *street) {
    const char *car = draw_pass(street, 30, 100, 0);
    const char *noise = draw_pass(street, 0, 60, 1);
    const double start_s = draw(street, -1, 0.5);
    return text("{'name': 'car', 'sound': {'type': 'vehicle'}, %s}, {'name': 'noise', " NOISE
                ", %s, 'start': %f, 'end': %f}, " DENSE_LANE,
                car, noise, start_s, start_s + draw(street, 1.5, 3), 7);
}

static float *render_range(EarshotContext *context, const EarshotScene *scene, int64_t first,
                           int64_t count) {
    float *samples = test_alloc((size_t)(count * earshot_scene_channels(scene)), sizeof(float));
    assert_int_equal(earshot_render(context, scene, first, count, samples), EARSHOT_OK);
    return samples;
}

static double stem_sum_snr_db(EarshotContext *context, EarshotScene *scene, const float *mix) {
    static const char *const NAMES[] = {"car", "noise", "lane"};
    const int64_t frames = earshot_scene_frames(scene);
    const float *stems[COUNT_OF(NAMES)];
    EACH(i, NAMES) {
        assert_int_equal(earshot_scene_select(context, scene, (const char *[]){NAMES[i], NULL}), 0);
        stems[i] = render_range(context, scene, 0, frames);
    }
    double power = 0;
    double error = 0;
    for (int64_t i = 0; i < frames * earshot_scene_channels(scene); i++) {
        power += square(mix[i]);
        error += square((double)stems[0][i] + stems[1][i] + stems[2][i] - mix[i]);
    }
    return 10 * log10(power / error);
}

TEST(a_street_is_the_same_on_threads_and_in_ranges_and_the_sum_of_its_stems) {
    EarshotContext *context = earshot_context_new();
    for (int seed = 0; seed < street_count(); seed += 2) {
        Street street = draw_street(seed + seed / 4 % 2);
        EarshotScene *scene = NULL;
        earshot_scene_parse(context,
                            street_text(&street, "standard", 2, draw_mixed_sources(&street)), NULL,
                            NULL, &scene);
        assert_string_equal(earshot_error(context), "");
        const int64_t frames = earshot_scene_frames(scene);
        const size_t frame_bytes = (size_t)earshot_scene_channels(scene) * sizeof(float);
        earshot_set_threads(context, 3);
        const float *mix = render_range(context, scene, 0, frames);
        earshot_set_threads(context, 1);
        assert_memory_equal(render_range(context, scene, 0, frames), mix,
                            (size_t)frames * frame_bytes);
        const int64_t first = (int64_t)draw(&street, 0, (double)frames - 300);
        assert_memory_equal(render_range(context, scene, first, 300),
                            mix + first * earshot_scene_channels(scene), 300 * frame_bytes);
        assert_above(stem_sum_snr_db(context, scene, mix), 110);
        earshot_scene_free(scene);
    }
    earshot_context_free(context);
}

TEST(mono_output_is_the_w_channel_of_ambisonics) {
    Street street = draw_street(0);
    const char *sources = draw_mixed_sources(&street);
    street.format = "'mono'";
    const Wave mono = render_text(street_text(&street, "standard", 2, sources)).channel[0];
    street.format = "'ambisonics', 'order': 2";
    assert_above(
        worst_snr(render_text(street_text(&street, "standard", 2, sources)).channel[0], mono), 100);
}

TEST(two_vehicles_in_one_place_have_independent_noise) {
    const Street street = draw_street(1);
    Wave stems[2];
    EACH(i, stems) {
        const char *source = text(
            "{'name': 'car%zu', 'sound': {'type': 'vehicle', 'electric': true, 'speed_kmh': 90, "
            "'variation': 0}, 'position': [6, 0, 0]}",
            i);
        stems[i] = render_text(street_text(&street, "standard", 4, source)).channel[0];
    }
    assert_near(likeness(stems[0], stems[1]), 0, 0.06);
}

TEST_MAIN(CASE(a_standing_noise_keeps_every_third_octave_in_every_channel),
          CASE(a_passing_noise_keeps_its_thirds_and_its_octaves_in_each_second),
          CASE(a_passing_vehicle_keeps_its_thirds_and_its_octaves_in_each_second),
          CASE(a_passing_tone_keeps_its_waveform_to_40_db),
          CASE(the_echoes_of_a_noise_keep_their_directions_in_third_order_ambisonics),
          CASE(each_path_of_a_narrow_noise_has_its_own_doppler_shift),
          CASE(a_noise_starts_and_ends_on_time_on_each_path_and_is_steady_between),
          CASE(dense_traffic_keeps_its_spectrum_although_distant_tones_turn_into_noise),
          CASE(a_beam_a_gain_or_a_wind_that_changes_quickly_is_not_heard_early),
          CASE(a_high_tone_follows_a_shaking_head),
          CASE(a_source_that_faces_away_keeps_its_faint_echo),
          CASE(a_building_whose_echo_the_traffic_masks_changes_no_sample),
          CASE(a_street_is_the_same_on_threads_and_in_ranges_and_the_sum_of_its_stems),
          CASE(mono_output_is_the_w_channel_of_ambisonics),
          CASE(two_vehicles_in_one_place_have_independent_noise))
