/* Trains, against the equations and tables of CNOSSOS-EU. */
#include "support/scenes.h"

#define TRAIN(keys) "'sound': {'type': 'train'" keys "}"
#define ONE_CAR(keys) TRAIN(", 'cars': 1" keys)
#define PASSING(keys) ", 'position': {'pass_by': {'height': -0.5, 'speed_kmh': 90" keys "}}"
#define LOW_RATE AS("mono", ", 'sample_rate': 16000")

/** Abeam and level with source A. The sound power level is the pressure level plus FAR_DB. */
#define FAR ", 'position': [0, 1000, -0.5]"
#define FAR_DB 70.99

/** The tables' entries for one third octave, at the wavelength that 90 km/h gives it. */
typedef struct {
    double hz;
    double disc, cast_iron, average_rail, iso_rail, joint, contact; /**< roughness and its filter */
    double wheel, monoblock, wooden;                                /**< transfer functions */
    double running[2], idling[2]; /**< an electric multiple unit's traction, at A and B */
} TableColumn;

static const TableColumn COLUMNS[] = {
    {251, 2.1, 2.6, 3.5, 4.9, 10, -0.1, 90.1, 90, 80.9, {96.4, 94.3}, {81, 78.9}},
    {1000, -7, 7.5, -3, -5.6, -3, -5.3, 94.9, 104.4, 105.4, {86.7, 84.6}, {86.7, 84.6}},
    {3981, -10.3, -1.2, -12, -9.2, -25, -21.5, 115, 109.4, 108.7, {72.1, 71.3}, {72.1, 71.3}},
};

static double sum_db(double a, double b) {
    return 10 * log10(pow(10, a / 10) + pow(10, b / 10));
}

/** The sound power of a car of four axles, with its traction. */
static double car_db(const TableColumn *column, double roughness_db, double track_db) {
    return sum_db(roughness_db + column->contact + sum_db(column->wheel, track_db) + 10 * log10(4),
                  sum_db(column->running[0], column->running[1]));
}

static double default_car_db(const TableColumn *column) {
    return car_db(column, sum_db(column->disc, column->average_rail), column->monoblock);
}

static double third_db(Wave x, double hz) {
    return octave_level(x, hz, 1.0 / 3);
}

#define RENDER(seconds, ...) render_source(seconds, LOW_RATE, __VA_ARGS__).channel[0]

TEST(a_car_has_the_sound_power_of_its_roughness_transfer_and_traction) {
    const Wave x = RENDER(10, ONE_CAR(", 'speed_kmh': 90") FAR);
    const Wave other = RENDER(10, ONE_CAR(", 'speed_kmh': 90, 'brakes': 'cast_iron', 'track': "
                                          "'wooden', 'rail_roughness': 'iso_3095'") FAR);
    EACH(i, COLUMNS) {
        const TableColumn *c = &COLUMNS[i];
        assert_near(third_db(x, c->hz) + FAR_DB, default_car_db(c), 0.6);
        assert_near(third_db(other, c->hz) + FAR_DB,
                    car_db(c, sum_db(c->cast_iron, c->iso_rail), c->wooden), 0.6);
    }
}

TEST(a_train_idles_at_rest_and_follows_its_speed_curve) {
    const Wave x = RENDER(21, ONE_CAR(", 'speed_kmh': [[9, 0], [10, 90], [30, 90], [31, 300]]") FAR
                          ", 'doppler': false");
    EACH(i, COLUMNS) {
        const TableColumn *c = &COLUMNS[i];
        assert_near(third_db(part(x, 0, 9), c->hz) + FAR_DB, sum_db(c->idling[0], c->idling[1]),
                    0.7);
        assert_near(third_db(part(x, 11, 21), c->hz) + FAR_DB, default_car_db(c), 0.7);
    }
}

TEST(the_exposure_of_a_pass_is_that_of_a_line_of_dipoles) {
    const Wave x = RENDER(16, TRAIN("") PASSING(", 'distance': 25"));
    // The integral of (0.01 + 0.99 sin² φ) / (4π r²) over time, for 25 m and 25 m/s.
    const double spreading_db = 10 * log10((0.01 + 0.99 / 2) / (4 * 25 * 25));
    assert_near(third_db(x, 1000) + 10 * log10(16),
                default_car_db(&COLUMNS[1]) + 10 * log10(4) + spreading_db, 0.4);
}

TEST(hard_ground_adds_the_3_db_of_the_standard_to_a_train_that_runs_on_it) {
    const char *const listener = "'listener': {'position': [0, 0, 1.2]}," LOW_RATE;
    const Audio open = render_source(
        8, listener, TRAIN("") ", 'position': {'pass_by': {'speed_kmh': 80, 'height': 0}}");
    const Audio grounded = render_source(8, text("'ground': 'rigid', %s", listener),
                                         TRAIN("") ", 'position': {'pass_by': {'speed_kmh': 80}}");
    assert_near(level_a(grounded.channel[0]) - level_a(open.channel[0]), 3, 0.7);
    // The TSI limit for a multiple unit over the 4.7 s of its pass is 80 dB(A).
    assert_between(level_a(part(grounded.channel[0], 1.66, 6.34)), 76, 83);
}

TEST(a_trains_level_stays_up_for_as_long_as_its_length_takes_to_pass) {
    // 10 wagons of 18 m and a locomotive of 19 m take 8 s, centred on the pass.
    const Wave x = RENDER(14, TRAIN(", 'preset': 'freight', 'cars': 10") PASSING(""));
    const double middle_db = level(part(x, 6, 8));
    assert_near(level(part(x, 3.5, 4.5)), middle_db, 3);
    assert_near(level(part(x, 9.5, 10.5)), middle_db, 1.5);
    assert_below(level(part(x, 1.5, 2)), middle_db - 12);
    assert_below(level(part(x, 12, 12.5)), middle_db - 12);
}

TEST(a_train_is_20_db_weaker_along_the_track) {
    assert_near(level(RENDER(2, ONE_CAR(", 'speed_kmh': 90") ", 'position': [1000, 0, -0.5]")),
                level(RENDER(2, ONE_CAR(", 'speed_kmh': 90") FAR)) - 20, 0.4);
}

TEST(rolling_noise_has_the_vertical_directivity_of_source_a) {
    const char *const car = ONE_CAR(", 'speed_kmh': 160, 'brakes': 'cast_iron'");
    const double level_db = third_db(RENDER(2, "%s" FAR, car), 1000);
    const double psi = PI / 3;
    assert_near(third_db(RENDER(2, "%s, 'position': [0, 500, -866]", car), 1000) - level_db,
                40.0 / 3 * (2.0 / 3 * sin(2 * psi) - sin(psi)) * log10(1600.0 / 200), 0.3);
    assert_near(third_db(RENDER(2, "%s, 'position': [0, 500, 866]", car), 1000), level_db, 0.3);
}

TEST(aerodynamic_noise_follows_the_fifth_power_of_the_speed_from_200_kmh) {
    // In the octave at 63 Hz, the table has 118.8 dB at 300 km/h. These rails are equally rough at
    // all long wavelengths, so rolling and traction add 106.7 dB at any of these speeds.
    static const double SPEEDS_KMH[] = {170, 200, 300};
    EACH(i, SPEEDS_KMH) {
        const double kmh = SPEEDS_KMH[i];
        const Wave x =
            RENDER(12, ONE_CAR(", 'rail_roughness': 'iso_3095', 'speed_kmh': %g") FAR, kmh);
        assert_near(octave_level(x, 63.1, 1) + FAR_DB,
                    kmh < 200 ? 106.7 : sum_db(106.7, 118.8 + 50 * log10(kmh / 300)), 0.6);
    }
}

TEST(each_axle_strikes_a_joint_when_it_reaches_it) {
    // The bogies are 19 m apart, and their axles 2.5 m. The middle passes the joint at 2.3 s.
    static const double AHEAD_M[] = {10.75, 8.25, -8.25, -10.75};
    const char *const motion =
        ", 'position': {'pass_by': {'speed': [[0, 5], [5, 15]], 'at': 2.3, 'distance': 34.32}}";
    const Wave impacts = weighted_sum(RENDER(4, ONE_CAR(", 'joint_spacing': 1000") "%s", motion), 1,
                                      RENDER(4, ONE_CAR("") "%s", motion), -1);
    EACH(i, AHEAD_M) {
        // The distance run is 5 t + t², and the sound takes 0.1 s to arrive.
        const double time_s = sqrt(6.25 + 5 * 2.3 + square(2.3) - AHEAD_M[i]) - 2.5 + 0.1;
        assert_near(onset_s(part(impacts, time_s - 0.1, time_s + 0.1), 0.1), 0.1, 0.002);
    }
}

TEST(joints_add_the_standards_impact_roughness_on_average) {
    const Wave x = RENDER(20, ONE_CAR(", 'speed_kmh': 90, 'joint_spacing': 5") FAR);
    EACH(i, COLUMNS) {
        const TableColumn *c = &COLUMNS[i];
        const double roughness_db =
            sum_db(sum_db(c->disc, c->average_rail), c->joint + 10 * log10(100 / 5.0));
        assert_near(third_db(x, c->hz) + FAR_DB, car_db(c, roughness_db, c->monoblock), 0.8);
    }
}

TEST(a_given_level_includes_the_joints) {
    assert_near(
        level(RENDER(10, ONE_CAR(", 'speed_kmh': 90, 'joint_spacing': 5") FAR ", 'level_db': 100")),
        40, 0.6);
}

TEST(every_car_on_a_circle_is_abeam_of_its_centre) {
    // The train's 104 m span 200° of a circle of 30 m, on which 47.75°/s is 90 km/h.
    const Audio x = render_source(
        4, AS("ambisonics", ", 'sample_rate': 16000"),
        TRAIN("") ", 'position': {'distance': 30, 'azimuth': [[-100, -4775], [100, 4775]]}");
    assert_near(third_db(x.channel[0], 1000),
                default_car_db(&COLUMNS[1]) + 10 * log10(4 / (4 * PI * square(30))), 0.6);
    // The sound comes from where the middle was when it sent it.
    Wave brief[4];
    EACH(i, brief) {
        brief[i] = part(x.channel[i], 1.5, 2.5);
    }
    assert_near(azimuth_of((Audio){4, brief}), 47.75 * (2 - 30 / SOUND_MPS), 8);
}

TEST(a_train_may_back_up_but_not_turn_back_onto_another_track) {
    const char *const scene = "{" TRAIN("") ", 'position': {'interpolation': 'linear', 'points': "
                                            "[[0, 9, 40, 0], [2, 9, 0, 0], [4, %d, 40, 0]]}}";
    assert_string_equal(warning(scene_text(4, "", text(scene, 9))), "");
    assert_says(warning(scene_text(4, "", text(scene, 30))), "sound|turns back|round off");
}

TEST(a_trains_samples_do_not_depend_on_the_threads_or_the_range) {
    write_text(
        "a.json",
        scene_text(3, "'ground': 'grass'," LOW_RATE,
                   "{" ONE_CAR(
                       ", 'joint_spacing': 7") ", 'position': {'points': "
                                               "[[0, 9, 30, 0], [2, 9, 0, 0], [4, 20, -20, 0]]}}"));
    shell_ok("earshot render a.json -o all.wav --threads 3 && "
             "earshot render a.json -o end.wav --threads 1 --from 1.75");
    assert_same_samples(part(read_audio("all.wav").channel[0], 1.75, 3),
                        read_audio("end.wav").channel[0]);
}

TEST(a_train_in_a_population_needs_a_speed) {
    assert_says(
        refusal(scene_text(1, "", "{'sound': {'type': 'population', 'count': 2, " TRAIN("") "}}")),
        "sound.sound|speed_kmh");
}

/** The joints are part of the endless train, so they do not ring on into the loop's start. */
TEST(a_train_in_a_loop_that_wraps_is_crossfaded_as_a_whole) {
    static const char *const LOOPS[] = {"true", "'wrap'"};
    Wave loops[2];
    EACH(i, LOOPS) {
        loops[i] =
            render_source(3, text(AS("mono", ", 'sample_rate': 8000, 'loop': %s"), LOOPS[i]),
                          "'sound': {'type': 'train', 'cars': 2, 'joint_spacing': 10}, 'position': "
                          "{'pass_by': {'speed_kmh': 80, 'distance': 20, 'at': 2.5}}")
                .channel[0];
    }
    assert_above(worst_snr(loops[1], loops[0]), 100);
}

TEST_MAIN(CASE(a_train_in_a_loop_that_wraps_is_crossfaded_as_a_whole),
          CASE(a_car_has_the_sound_power_of_its_roughness_transfer_and_traction),
          CASE(a_train_idles_at_rest_and_follows_its_speed_curve),
          CASE(the_exposure_of_a_pass_is_that_of_a_line_of_dipoles),
          CASE(hard_ground_adds_the_3_db_of_the_standard_to_a_train_that_runs_on_it),
          CASE(a_trains_level_stays_up_for_as_long_as_its_length_takes_to_pass),
          CASE(a_train_is_20_db_weaker_along_the_track),
          CASE(rolling_noise_has_the_vertical_directivity_of_source_a),
          CASE(aerodynamic_noise_follows_the_fifth_power_of_the_speed_from_200_kmh),
          CASE(each_axle_strikes_a_joint_when_it_reaches_it),
          CASE(joints_add_the_standards_impact_roughness_on_average),
          CASE(a_given_level_includes_the_joints),
          CASE(every_car_on_a_circle_is_abeam_of_its_centre),
          CASE(a_train_may_back_up_but_not_turn_back_onto_another_track),
          CASE(a_trains_samples_do_not_depend_on_the_threads_or_the_range),
          CASE(a_train_in_a_population_needs_a_speed))
