/* The detailed model of "vehicle" and "traffic". */
#include "support/scenes.h"

#include "sound/vehicles/drivetrain/driving.h"

#define V2 "'earshot': 2,"
#define V2_AT(rate) V2 AS("mono", ", 'sample_rate': " #rate)
#define ROAD "'ground': 'asphalt', 'listener': {'position': [0, 0, 1.2]},"
#define TYPICAL "'sound': {'type': 'vehicle', 'variation': 0, %s}"

static const char *const CATEGORIES[] = {"light", "medium", "heavy", "moped", "motorcycle"};

/** A typical vehicle that faces along x, 20 m to the listener's left. */
static Wave standing(double duration_s, const char *top, const char *keys) {
    return render_source(duration_s, top, TYPICAL ", 'position': [0, 20, 0]", keys).channel[0];
}

static double strongest_hz(Wave x, double from_hz, double to_hz) {
    double best_hz = from_hz;
    double best_db = -INFINITY;
    for (int hz = (int)from_hz; hz <= to_hz; hz++) {
        const double db = line_level(x, hz);
        best_hz = db > best_db ? hz : best_hz;
        best_db = greater(db, best_db);
    }
    return best_hz;
}

/* Level and spectrum */

TEST(only_version_2_defaults_to_the_detailed_model) {
    static const char *const TYPES[] = {"'vehicle', 'speed_kmh': 50",
                                        "'traffic', 'length': 50, 'flow': 9000"};
    EACH(i, TYPES) {
        for (int version = 1; version <= 2; version++) {
            const char *top = text("'earshot': %d,", version);
            assert_same_samples(
                render_source(0.2, top, "'sound': {'type': %s}", TYPES[i]).channel[0],
                render_source(0.2, top, "'sound': {'type': %s, 'model': '%s'}", TYPES[i],
                              version == 1 ? "cnossos" : "detailed")
                    .channel[0]);
        }
    }
}

/** The A-weighted sums of Table F-1 at 70 km/h. At 20 m the level is 10 lg(4π × 20²) dB lower. */
TEST(each_category_has_the_sound_power_of_cnossos) {
    static const double POWER_DBA[] = {103.0, 107.3, 110.2, 104.4, 100.9};
    EACH(i, CATEGORIES) {
        const Wave x = standing(1, V2, text("'category': '%s', 'speed_kmh': 70", CATEGORIES[i]));
        assert_near(level_a(x), POWER_DBA[i] - 37.0, 1);
    }
}

static double pass_level_a(const char *keys, double kmh, double distance_m) {
    return level_a(render_source(2, V2_AT(24000) ROAD,
                                 "'sound': {'type': 'vehicle', %s}, 'position': {'pass_by': "
                                 "{'speed_kmh': %g, 'distance': %g}}",
                                 keys, kmh, distance_m)
                       .channel[0]);
}

TEST(a_pass_keeps_the_exposure_level_of_the_cnossos_model) {
    static const double KMH_METRES[][2] = {{20, 25}, {130, 7.5}};
    for (size_t i = 0; i <= COUNT_OF(CATEGORIES); i++) {
        const char *kind =
            i < COUNT_OF(CATEGORIES) ? text("'category': '%s'", CATEGORIES[i]) : "'electric': true";
        EACH(k, KMH_METRES) {
            const double *pass = KMH_METRES[k];
            assert_near(pass_level_a(text("%s, 'variation': 0", kind), pass[0], pass[1]),
                        pass_level_a(text("%s, 'model': 'cnossos'", kind), pass[0], pass[1]), 1.5);
        }
    }
}

/** Harmonoise's tyre noise falls by 2.5 dB per third octave at the top of its table. */
TEST(the_tyre_noise_goes_on_past_10_khz) {
    const Wave x = standing(10, V2, "'speed_kmh': 80, 'electric': true");
    assert_near(octave_level(x, 16000, 1.0 / 3) - octave_level(x, 10000, 1.0 / 3), -5, 1.5);
}

/** One measured tyre is 8.9 dB louder ahead at 2 kHz, which is an upper limit for a whole car. */
TEST(tyres_are_louder_ahead_and_behind_in_the_treble_only) {
    static const char KEYS[] = "'speed_kmh': 80, 'electric': true";
    const Wave side = standing(1, V2, KEYS);
    for (int x_m = -20; x_m <= 20; x_m += 40) {
        const Wave x =
            render_source(1, V2, TYPICAL ", 'position': [%d, 0, 0]", KEYS, x_m).channel[0];
        assert_between(octave_level(x, 2000, 1) - octave_level(side, 2000, 1), 2, 8.9);
        assert_near(octave_level(x, 100, 1), octave_level(side, 100, 1), 0.7);
    }
}

/** A point 0.6 m above the road would cancel at 900 Hz here. Incoherent paths would add 3 dB. */
TEST(hard_ground_cuts_no_notch_into_any_category) {
    EACH(i, CATEGORIES) {
        const char *source = text(TYPICAL ", 'position': [0, 7.5, 0]",
                                  text("'category': '%s', 'speed_kmh': 50", CATEGORIES[i]));
        const Wave over_road = render_source(0.5, V2 ROAD, "%s", source).channel[0];
        const Wave free_field =
            render_source(0.5, V2 "'listener': {'position': [0, 0, 1.2]},", "%s", source)
                .channel[0];
        for (int third = -3; third <= 9; third++) {
            const double hz = 1000 * pow(10, third / 10.0);
            assert_above(
                octave_level(over_road, hz, 1.0 / 3) - octave_level(free_field, hz, 1.0 / 3), -3);
        }
    }
}

/** Table F-4 for two-layer porous asphalt: alpha from 500 Hz to 4 kHz, and a beta of -3 dB. */
TEST(a_road_surface_changes_the_octaves_as_cnossos_tabulates) {
    static const double ALPHA_DB[] = {-3.0, -4.0, -6.2, -4.8};
    static const char KEYS[] = "'speed_kmh': 130, 'electric': true";
    const Wave reference = standing(1, V2, KEYS);
    const Wave porous = standing(1, V2, text("%s, 'road_surface': 'porous_two_layer'", KEYS));
    EACH(i, ALPHA_DB) {
        const double hz = 500 << i;
        assert_near(octave_level(porous, hz, 1) - octave_level(reference, hz, 1),
                    ALPHA_DB[i] - 3 * log10(130 / 70.0), 0.5);
    }
}

/* Engines */

/** A car idles at 800 rpm. Each cylinder fires once in two revolutions, or with two strokes in one.
 */
TEST(the_strongest_order_is_the_firing_frequency) {
    static const int CYLINDERS_STROKES[][2] = {{8, 4}, {12, 4}, {5, 2}};
    EACH(i, CYLINDERS_STROKES) {
        const int *engine = CYLINDERS_STROKES[i];
        const Wave x =
            standing(1, V2_AT(8000), text("'cylinders': %d, 'strokes': %d", engine[0], engine[1]));
        assert_near(strongest_hz(x, 30, 130), 800 / 60.0 * engine[0] * 2 / engine[1], 1);
    }
}

TEST(a_diesel_turns_more_slowly_and_knocks_at_the_same_level) {
    const Wave petrol = standing(1, V2_AT(16000), "'speed_kmh': 15");
    const Wave diesel = standing(1, V2_AT(16000), "'speed_kmh': 15, 'fuel': 'diesel'");
    assert_below(strongest_hz(diesel, 40, 80), 0.9 * strongest_hz(petrol, 40, 80));
    assert_above(band_level(diesel, 1000, 2000) - band_level(petrol, 1000, 2000), 0.5);
    assert_near(level_a(diesel), level_a(petrol), 0.5);
}

/** Recorded motorcycles have 30 to 95 % of this range's power in lines. */
TEST(a_motorcycle_is_mostly_harmonics_of_its_cycle) {
    const Wave x = standing(2, V2_AT(8000), "'category': 'motorcycle', 'speed_kmh': 70");
    const double cycle_hz = strongest_hz(x, 120, 160) / 4;
    double share = 0;
    for (int harmonic = 3; harmonic < 25; harmonic++) {
        const double hz = harmonic * cycle_hz;
        share += pow(10, (band_level(x, hz - 5, hz + 5) - band_level(x, 100, 2500)) / 10);
    }
    assert_between(share, 0.6, 0.95);
}

TEST(an_engine_at_a_steady_speed_is_not_quite_steady) {
    const Wave x = standing(4, V2_AT(8000), "'category': 'motorcycle', 'speed_kmh': 70");
    const double hz = strongest_hz(part(x, 0, 1), 120, 160);
    double range_hz[] = {INFINITY, 0};
    for (int i = 0; i < 8; i++) {
        const Wave block = part(x, i / 2.0, (i + 1) / 2.0);
        const double turn =
            carg(phasor(part(block, 0.05, 0.5), hz) / phasor(part(block, 0, 0.45), hz));
        const double block_hz = hz + remainder(turn / (2 * PI) - 0.05 * hz, 1) / 0.05;
        range_hz[0] = lesser(range_hz[0], block_hz);
        range_hz[1] = greater(range_hz[1], block_hz);
    }
    assert_between(range_hz[1] / range_hz[0] - 1, 0.002, 0.02);
}

/** The Imagine model: 5 dB per m/s² in the bass and 2 dB in the treble, down to -1 m/s². */
TEST(acceleration_raises_the_propulsion_noise) {
    static const double MPS2[] = {-3, 0, 2};
    Wave x[3];
    EACH(i, MPS2) {
        const double change_kmh = 3.6 * 2 * MPS2[i];
        x[i] = part(standing(2.5, V2_AT(24000),
                             text("'category': 'motorcycle', 'speed_kmh': [[0, %g], [4, %g]]",
                                  150 - change_kmh, 150 + change_kmh)),
                    1.6, 2.5);
    }
    assert_near(octave_level(x[2], 8000, 1) - octave_level(x[1], 8000, 1), 4, 0.5);
    assert_near(octave_level(x[0], 8000, 1) - octave_level(x[1], 8000, 1), -2, 0.5);
    assert_near(band_level(x[2], 40, 170) - band_level(x[1], 40, 170), 10, 1.5);
}

/* Driving */

static Driving drive(VehicleMotion motion, double duration_s) {
    const Reader reader = {.arena = test_arena(), .duration_s = duration_s};
    const VehicleTraits traits = vehicle_traits_draw(ROAD_LIGHT, 0, 0);
    Driving driving;
    assert_true(driving_make(&reader, &motion, &traits, false, &driving));
    return driving;
}

/** `points` is [count][2]: the time and the speed in km/h. */
static Driving drive_through(const double *points, int count, double duration_s) {
    VehicleMotion motion = {0};
    assert_true(
        curve_from_points(test_arena(), points, count, INTERPOLATE_LINEAR, &motion.speed_kmh));
    return drive(motion, duration_s);
}

typedef struct {
    int count;
    double longest_s;
    double first_kmh, last_kmh;
} Shifts;

/** Finds the times at which the ratio of the engine's speed to the vehicle's changes quickly. */
static Shifts shifts_of(const Driving *driving, double from_s, double to_s) {
    const double step_s = 0.01;
    Shifts shifts = {0};
    double length_s = 0;
    for (int i = 0; from_s + i * step_s < to_s; i++) {
        const CurvePoint rpm = curve_point(&driving->rpm, from_s + i * step_s);
        const CurvePoint kmh = curve_point(&driving->speed_kmh, from_s + i * step_s);
        const bool is_shifting = fabs(rpm.slope / rpm.value - kmh.slope / kmh.value) > 0.2;
        if (is_shifting && length_s == 0) {
            shifts.first_kmh = shifts.count++ == 0 ? kmh.value : shifts.first_kmh;
            shifts.last_kmh = kmh.value;
        }
        length_s = is_shifting ? length_s + step_s : 0;
        shifts.longest_s = greater(shifts.longest_s, length_s);
    }
    return shifts;
}

TEST(a_gear_change_is_equally_short_at_any_acceleration_and_in_a_scene_of_any_length) {
    static const double MPS2_DURATION_S[][2] = {{0.1, 200}, {2, 200}, {0.1, 1e6}};
    EACH(i, MPS2_DURATION_S) {
        const double end_s = 60 / 3.6 / MPS2_DURATION_S[i][0];
        const Driving driving =
            drive_through((double[]){0, 30, end_s, 90}, 2, MPS2_DURATION_S[i][1]);
        const Shifts shifts = shifts_of(&driving, 0, end_s);
        assert_above(shifts.count, 2);
        assert_between(shifts.longest_s, 0.2, 0.35);
    }
}

TEST(a_driver_changes_down_at_a_lower_speed_than_up) {
    const Driving driving = drive_through((double[]){0, 35, 100, 55, 200, 35}, 3, 200);
    const Shifts shifts = shifts_of(&driving, 0, 200);
    assert_int_equal(shifts.count, 2);
    assert_below(shifts.last_kmh, shifts.first_kmh - 5);
}

/** The jitter is 1 km/h RMS at 10 samples a second. Its plain derivative would be 4 m/s² RMS. */
TEST(jitter_in_a_logged_speed_neither_hunts_for_gears_nor_loads_the_engine) {
    const Wave jitter = white_noise(30, 10, 1, 1);
    double *points = test_alloc(2 * (size_t)jitter.count, sizeof *points);
    for (int kmh = 30; kmh <= 90; kmh++) {
        for (int i = 0; i < jitter.count; i++) {
            points[2 * i] = i / 10.0;
            points[2 * i + 1] = kmh + jitter.samples[i];
        }
        const Driving driving = drive_through(points, jitter.count, 30);
        assert_below(shifts_of(&driving, 0, 30).count, 1);
        assert_below(driving.load_mps2.bounds.high, 0.7);
    }
}

TEST(a_log_that_begins_and_ends_at_speed_has_no_false_acceleration) {
    const Driving driving =
        drive_through((double[]){1000, 0, 1000, 50, 1020, 50, 1020, 0}, 4, 3600);
    const double steady_rpm = curve_at(&driving.rpm, 1010);
    assert_near(driving.load_mps2.bounds.high, 0, 1e-9);
    assert_near(curve_at(&driving.rpm, 1000.3), steady_rpm, 1e-6);
    assert_near(curve_at(&driving.rpm, 1019.7), steady_rpm, 1e-6);
    assert_near(curve_at(&driving.rpm, 3000), 800, 1e-6);
}

TEST(an_engine_idles_at_a_standstill_and_revs_to_pull_away) {
    const Driving driving = drive_through((double[]){5, 0, 10, 36}, 2, 20);
    assert_near(curve_at(&driving.rpm, 3), 800, 1e-6);
    assert_above(driving.rpm.bounds.low, 800);
    assert_above(curve_at(&driving.rpm, 5.5), 1200);
    assert_near(curve_at(&driving.load_mps2, 6.5), 2, 1e-6);
}

TEST(a_climb_loads_the_engine_with_the_component_of_gravity) {
    const Trajectory climb = {.uniform.velocity_mps = {15 * cos(0.08), 0, 15 * sin(0.08)}};
    const Driving driving = drive((VehicleMotion){.trajectory = &climb}, 10);
    assert_near(curve_at(&driving.load_mps2, 5), 9.81 * sin(0.08), 1e-6);
}

TEST(a_source_that_starts_late_changes_gear_at_the_same_speeds) {
    static const char SOURCE[] = "'sound': {'type': 'vehicle', 'category': 'moped', 'variation': "
                                 "0}, 'start': %d, 'doppler': "
                                 "false, 'position': {'pass_by': {'speed_kmh': [[0, 10], [2, 10], "
                                 "[4, 40]], 'distance': 300}}";
    const Wave early = render_source(6, V2_AT(8000), SOURCE, -20).channel[0];
    const Wave late = render_source(6, V2_AT(8000), SOURCE, 3).channel[0];
    assert_near(strongest_hz(part(early, 5, 6), 60, 180), 100, 1); // 150 rpm per km/h
    assert_near(strongest_hz(part(late, 5, 6), 60, 180), 100, 1);
}

/* Variation */

TEST(vehicles_differ_by_seed_and_name_around_the_typical_power) {
    enum { COUNT = 40 };
    const double typical_db = level_a(standing(1, V2_AT(16000), "'speed_kmh': 50"));
    double squares = 0;
    double power = 0;
    for (int i = 0; i < COUNT; i++) {
        const Audio x = render_source(0.25, text(V2_AT(16000) "'seed': %d,", i % 2 ? i : 0),
                                      "'name': 'car%d', 'sound': {'type': 'vehicle', 'speed_kmh': "
                                      "50}, 'position': [0, 20, 0]",
                                      i % 2 ? 1 : i);
        const double db = level_a(x.channel[0]) - typical_db;
        squares += square(db) / COUNT;
        power += pow(10, db / 10) / COUNT;
    }
    assert_between(sqrt(squares), 1, 3);
    assert_near(10 * log10(power), 0, 1);
}

TEST(without_variation_every_seed_gives_the_same_vehicle) {
    const Wave first = standing(1, V2_AT(16000), "'speed_kmh': 50");
    const Wave second = standing(1, V2_AT(16000) "'seed': 5,", "'speed_kmh': 50");
    assert_near(level_a(first), level_a(second), 0.4);
    assert_near(strongest_hz(first, 40, 90), strongest_hz(second, 40, 90), 1);
}

static Wave lane(const char *keys) {
    return render_source(
               6, V2_AT(16000),
               "'sound': {'type': 'traffic', 'flow': 20000, 'length': 20, 'speed_kmh': 80, "
               "'mix': {'light': 1}, %s}, 'position': [30, 0, 0]",
               keys)
        .channel[0];
}

TEST(traffic_keeps_the_level_of_the_cnossos_model_while_its_vehicles_differ) {
    const Wave varied = lane("'variation': 1");
    const Wave typical = lane("'variation': 0");
    assert_near(level_a(varied), level_a(lane("'model': 'cnossos'")), 1.5);
    double largest_db = 0;
    for (int i = 0; i < 24; i++) {
        const double from_s = i / 4.0;
        largest_db = greater(largest_db, fabs(level_a(part(varied, from_s, from_s + 0.25)) -
                                              level_a(part(typical, from_s, from_s + 0.25))));
    }
    assert_above(largest_db, 1);
    assert_below(level_a(lane("'road_surface': 'porous_two_layer'")), level_a(varied) - 3);
}

/* Warnings */

#define BEEP "'electric': true, 'warning': {'type': 'tone', 'frequency': 1000}"

/** The listener is 20 m away, where the level is 26 dB below that at 1 m. */
TEST(any_sound_replaces_the_warning_tones_at_a_given_level) {
    const Wave x = standing(1, V2_AT(8000), BEEP ", 'speed_kmh': 10, 'warning_level_dba': 76");
    assert_near(line_level(x, 1000), 50, 0.1);
    const Wave tones = standing(1, V2_AT(8000), "'electric': true, 'speed_kmh': 10");
    assert_below(line_level(x, 520 * 1.08), line_level(tones, 520 * 1.08) - 10);
}

/** UN Regulation 138 requires 56 dB(A) at 2 m and 20 km/h, which is 36 dB(A) at 20 m. */
TEST(a_warning_without_a_level_is_as_loud_as_the_tones) {
    static const char *const WARNINGS[] = {BEEP, "'electric': true"};
    const Wave none =
        standing(1, V2_AT(8000), "'electric': true, 'warning': false, 'speed_kmh': 20");
    EACH(i, WARNINGS) {
        const Wave x = standing(1, V2_AT(8000), text("%s, 'speed_kmh': 20", WARNINGS[i]));
        assert_between(level_a(weighted_sum(x, 1, none, -1)), 36, 37.5);
    }
}

TEST(a_warning_sound_plays_only_while_the_vehicle_moves_slowly) {
    const Wave x =
        standing(8, V2_AT(8000),
                 BEEP ", 'warning_level_dba': 106, 'speed_kmh': [[1.5, 0], [5, 40], [7, 10]]");
    assert_below(line_level(part(x, 0, 0.8), 1000), 20);
    assert_near(line_level(part(x, 2.5, 3.3), 1000), 80, 0.1);
    assert_below(line_level(part(x, 4.5, 5.5), 1000), 55);
    assert_near(line_level(part(x, 7, 8), 1000), 80, 0.1);
}

/* Scenes */

TEST(threads_and_ranges_do_not_change_the_samples) {
    write_text(
        "a.json",
        scene_text(3, V2_AT(8000) ROAD,
                   "{'sound': {'type': 'vehicle', 'category': 'motorcycle'}, 'position': "
                   "{'pass_by': {'speed_kmh': {'lfo': {'center': 40, 'depth': 20, 'rate': "
                   "0.2}}}}}, {'sound': {'type': 'vehicle', 'speed_kmh': [[0, 0], [3, 40]], " BEEP
                   "}, 'position': [0, 9, 0]}"));
    shell_ok("earshot render a.json -o whole.wav --threads 1 && "
             "earshot render a.json -o range.wav --threads 3 --from 1.25 --to 2.5");
    assert_same_samples(part(read_audio("whole.wav").channel[0], 1.25, 2.5),
                        read_audio("range.wav").channel[0]);
}

TEST(a_source_level_applies_to_a_detailed_vehicle) {
    const Audio x = render_source(2, V2,
                                  "'sound': {'type': 'vehicle', 'category': 'motorcycle', "
                                  "'speed_kmh': 60}, 'level_dba': 96, 'position': [0, 20, 0]");
    assert_near(level_a(x.channel[0]), 70, 0.3);
}

TEST(mistaken_keys_are_refused_with_their_cure) {
    static const char *const CASES[][2] = {
        {"'vehicle', 'model': 'cnossos', 'variation': 0",
         "sound.variation|\"model\" to \"detailed\""},
        {"'vehicle', 'model': 'cnossos', 'fuel': 'diesel'", "sound.fuel|\"model\" to \"detailed\""},
        {"'vehicle', 'model': 'cnossos', " BEEP, "sound.warning|\"model\" to \"detailed\""},
        {"'traffic', 'model': 'cnossos', 'road_surface': 'porous'", "sound.road_surface|detailed"},
        {"'vehicle', 'road_surface': 'porus'", "sound.road_surface|porous"},
        {"'vehicle', 'strokes': 3", "sound.strokes|2 or 4"},
        {"'vehicle', 'electric': true, 'cylinders': 4", "sound.cylinders|no combustion engine"},
        {"'vehicle', 'warning_level_dba': 60", "sound.warning_level_dba|\"electric\" to true"},
        {"'vehicle', 'electric': true, 'warning': 'beep'", "sound.warning|true, false, or a sound"},
        {"'vehicle', 'electric': true, 'warning': {'type': 'beep'}", "warning.type|unknown type"},
    };
    EACH(i, CASES) {
        assert_says(refusal(scene_text(1, V2, text("{'sound': {'type': %s}}", CASES[i][0]))),
                    CASES[i][1]);
    }
}

TEST_MAIN(CASE(only_version_2_defaults_to_the_detailed_model),
          CASE(each_category_has_the_sound_power_of_cnossos),
          CASE(a_pass_keeps_the_exposure_level_of_the_cnossos_model),
          CASE(the_tyre_noise_goes_on_past_10_khz),
          CASE(tyres_are_louder_ahead_and_behind_in_the_treble_only),
          CASE(hard_ground_cuts_no_notch_into_any_category),
          CASE(a_road_surface_changes_the_octaves_as_cnossos_tabulates),
          CASE(the_strongest_order_is_the_firing_frequency),
          CASE(a_diesel_turns_more_slowly_and_knocks_at_the_same_level),
          CASE(a_motorcycle_is_mostly_harmonics_of_its_cycle),
          CASE(an_engine_at_a_steady_speed_is_not_quite_steady),
          CASE(acceleration_raises_the_propulsion_noise),
          CASE(a_gear_change_is_equally_short_at_any_acceleration_and_in_a_scene_of_any_length),
          CASE(a_driver_changes_down_at_a_lower_speed_than_up),
          CASE(jitter_in_a_logged_speed_neither_hunts_for_gears_nor_loads_the_engine),
          CASE(a_log_that_begins_and_ends_at_speed_has_no_false_acceleration),
          CASE(an_engine_idles_at_a_standstill_and_revs_to_pull_away),
          CASE(a_climb_loads_the_engine_with_the_component_of_gravity),
          CASE(a_source_that_starts_late_changes_gear_at_the_same_speeds),
          CASE(vehicles_differ_by_seed_and_name_around_the_typical_power),
          CASE(without_variation_every_seed_gives_the_same_vehicle),
          CASE(traffic_keeps_the_level_of_the_cnossos_model_while_its_vehicles_differ),
          CASE(any_sound_replaces_the_warning_tones_at_a_given_level),
          CASE(a_warning_without_a_level_is_as_loud_as_the_tones),
          CASE(a_warning_sound_plays_only_while_the_vehicle_moves_slowly),
          CASE(threads_and_ranges_do_not_change_the_samples),
          CASE(a_source_level_applies_to_a_detailed_vehicle),
          CASE(mistaken_keys_are_refused_with_their_cure))
