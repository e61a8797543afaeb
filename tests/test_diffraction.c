/* Sound behind walls and buildings. */
#include "support/outdoors.h"

#define HOUSE "'buildings': {'footprint': [[8, -5], [16, -5], [16, 5], [8, 5]], 'height': 7},"
#define BEHIND_HOUSE "'position': {'pass_by': {'speed_kmh': 50, 'distance': 20, 'height': 0.5}}"
#define RIGID_WALL(x, height)                                                                      \
    "{'from': [" #x ", -5000], 'to': [" #x ", 5000], 'height': " #height ", 'absorption': 0}"

static const double OCTAVES_HZ[] = {125, 250, 500, 1000, 2000};

static Wave render_behind_house(const char *sound) {
    const char *top = text(LOW_MONO HOUSE "%s", listener_at((Vec3){0, 0, 1.5}));
    return render_source(4, top, "%s, " BEHIND_HOUSE, sound).channel[0];
}

TEST(a_tone_that_passes_behind_a_house_stays_within_its_doppler_limits) {
    const Wave x = render_behind_house(TONE(1000));
    assert_below(level(part(x, 1.9, 2.3)), 70 - 20 * log10(20) - 15);
    for (int i = 0; i < 15; i++) {
        const Wave block = part(x, i / 4.0, i / 4.0 + 0.5);
        assert_below(beyond_doppler_db(block, 1000, 50 / 3.6, 10), -30);
    }
}

TEST(a_source_that_passes_behind_a_house_fades_without_a_drop) {
    // The source moves 28 cm in each block, so the interference of the paths shows too.
    assert_below(largest_step_db(render_behind_house(chord())), 5);
}

TEST(swapping_the_ends_across_a_barrier_changes_nothing) {
    static const char *const GROUNDS[] = {"rigid", "grass"};
    const Vec3 road_m = {-5, 3, 0.3};
    const Vec3 garden_m = {20, 0, 1.5};
    EACH(g, GROUNDS) {
        const char *top = text("'ground': '%s', 'walls': " RIGID_WALL(0, 3) ",", GROUNDS[g]);
        const double *there = gains_db((Link){top, road_m, garden_m}, OCTAVES_HZ, 5);
        const double *back = gains_db((Link){top, garden_m, road_m}, OCTAVES_HZ, 5);
        EACH(i, OCTAVES_HZ) {
            assert_near(there[i], back[i], 0.05);
        }
    }
}

TEST(a_kerb_of_one_centimetre_keeps_the_ground_effect) {
    static const char *const GROUNDS[] = {"rigid", "grass"};
    EACH(g, GROUNDS) {
        Link link = {text("'ground': '%s',", GROUNDS[g]), {0, 0, 0.5}, {20, 0, 1.5}};
        const double *open = gains_db(link, OCTAVES_HZ, 4);
        // The reflection point is at x = 5.
        for (int x = 2; x <= 11; x += 3) {
            link.top = text("'ground': '%s', 'walls': %s,", GROUNDS[g],
                            wall_text((Vec3){x, -99, 0}, (Vec3){x, 99, 0}, 0.01, "0"));
            const double *with_kerb = gains_db(link, OCTAVES_HZ, 4);
            for (int i = 0; i < 4; i++) {
                assert_near(with_kerb[i], open[i], 0.5);
            }
        }
    }
}

TEST(a_closed_yard_does_not_leak_at_its_corners) {
    const char *walls = "";
    for (int i = 0; i < 4; i++) {
        const Vec3 from_m = vec_scale(vec_from_angles(90 * i + 45, 0), 5 * sqrt(2));
        const Vec3 to_m = vec_scale(vec_from_angles(90 * i + 135, 0), 5 * sqrt(2));
        walls = text("%s %s,", walls, wall_text(from_m, to_m, 4, "0"));
    }
    const Wave x = render_source(
        4, text(LOW_MONO "'reflections': {'order': 0}, 'walls': [%s],", walls),
        TONE(1000) ", 'position': {'azimuth': [[0, 0], [4, 360]], 'distance': 12}").channel[0];
    // Macdonald's solution gives 25 dB of loss over one side. Near a corner, two tops are heard.
    const double side_db =
        70 + ratio_db(half_plane_wave((Vec3){-7, 0, 0}, (Vec3){5, 0, 0}, 4, 1000));
    assert_near(level(x), side_db, 3);
    for (int i = 0; i < 200; i++) {
        assert_below(level(part(x, i / 50.0, (i + 1) / 50.0)), side_db + 7);
    }
}

TEST(a_tall_wall_screens_wherever_it_is_listed) {
    const char *fences = "";
    for (int x = 2; x <= 12; x += 2) {
        fences = text("%s %s,", fences, wall_text((Vec3){x, -99, 0}, (Vec3){x, 99, 0}, 1, "0.1"));
    }
    const char *const tops[] = {
        text("'reflections': {'order': 0}, 'walls': [%s" RIGID_WALL(0, 20) "],", fences),
        text("'reflections': {'order': 0}, 'walls': [" RIGID_WALL(0, 20) ", %s],", fences)};
    EACH(t, tops) {
        const Link link = {tops[t], {-10, 0, 1.5}, {15, 0, 1.5}};
        const double *gains = gains_db(link, OCTAVES_HZ, COUNT_OF(OCTAVES_HZ));
        EACH(i, OCTAVES_HZ) {
            const double complex exact =
                half_plane_wave(link.source_m, link.listener_m, 20, OCTAVES_HZ[i]);
            assert_near(free_field_db(link) + gains[i], 70 + ratio_db(exact), 1);
        }
    }
}

TEST(an_obstacle_too_far_away_to_be_heard_leaves_the_samples_unchanged) {
    static const char *const SOUNDS[] = {TONE(500), NOISE ", 'width': 90",
                                              "'sound': {'type': 'sample', 'file': 'a.wav'}"};
    const char *far = "'walls': {'from': [2000, -5], 'to': [2000, 5]}, "
                      "'buildings': {'footprint': [[0, 3000], [9, 3000], [9, 3009], [0, 3009]]},";
    const char *top =
        AS("stereo", ", 'sample_rate': 8000") "'ground': 'grass', "
                                              "'listener': {'position': [0, 0, 1.5]},";
    save_wave("a.wav", white_noise(0.5, LOW_RATE, 0.1, 1));
    EACH(i, SOUNDS) {
        const char *keys =
            text("%s, 'position': {'pass_by': {'speed': 9, 'height': 1}}", SOUNDS[i]);
        assert_same_samples(render_source(0.5, text("%s %s", top, far), "%s", keys).channel[0],
                            render_source(0.5, top, "%s", keys).channel[0]);
    }
}

/** The mean of the octaves from 125 to 1000 Hz, in dB, behind a tower with a radius of 10 m. */
static double behind_tower_db(int sides) {
    static const double HZ[] = {125, 250, 500, 1000};
    const char *corners = "";
    for (int i = 0; i < sides; i++) {
        const Vec3 corner = vec_from_angles(360.0 * i / sides, 0);
        corners = text("%s [%.3f, %.3f],", corners, 10 * corner.x, 10 * corner.y);
    }
    const Link link = {text("'buildings': {'height': 30, 'footprint': [%s]},", corners),
                       {-30, 6, 1},
                       {40, 6, 1.5}};
    const double *gains = gains_db(link, HZ, COUNT_OF(HZ));
    return (gains[0] + gains[1] + gains[2] + gains[3]) / 4;
}

TEST(a_round_tower_screens_alike_however_finely_it_is_drawn) {
    static const int SIDES[] = {24, 50, 100, 400};
    const double coarse_db = behind_tower_db(16);
    EACH(i, SIDES) {
        assert_near(behind_tower_db(SIDES[i]), coarse_db, 3.5);
    }
}

/** The wavelength at 63 Hz is 5.4 m, and the post covers a twelfth of the first Fresnel zone's
 * width. */
TEST(an_absorbing_post_hardly_weakens_the_bass) {
    const Link link = {"'buildings': {'footprint': [[10, -0.5], [11, -0.5], [11, 0.5], [10, 0.5]], "
                       "'absorption': 1},",
                       {30, 0, 1.5},
                       {0, 0, 1.5}};
    assert_near(gain_db(link, 63), 0, 2);
}

/** A source that moves slowly has at each place the level that it has when it stands there. */
TEST(a_path_that_takes_over_at_a_corner_leaves_no_dip) {
    const char *top =
        "'buildings': {'footprint': [[10, 0], [20, 0], [20, -30], [10, -30]], 'height': 40},";
    const Wave x = render_source(
        8, text(LOW_MONO "%s %s", top, listener_at((Vec3){0, -6, 1})),
        TONE(3000) ", 'position': {'points': [[0, 30, -2.3, 1], [8, 30, 1.7, 1]]}").channel[0];
    for (int i = 1; i < 16; i++) {
        const Link link = {top, {30, -2.3 + i / 4.0, 1}, {0, -6, 1}};
        assert_near(level(part(x, i / 2.0 + 0.05, i / 2.0 + 0.15)) - free_field_db(link),
                    gain_db(link, 3000), 1);
    }
}

/** An edge wave's bass rings for longer than the filter's frames, which must not cut it off. */
TEST(the_bass_of_a_recording_behind_a_building_has_no_clicks) {
    const Wave sine = silence(1, RATE);
    add_sine(sine, 40, 80);
    save_wave("sine.wav", sine);
    const Wave x =
        render_source(1,
                      "'ground': 'grass', 'listener': {'position': [0, 0, 1.5]}, 'buildings': "
                      "{'footprint': [[8, -9], [16, -9], [16, 9], [8, 9]], 'height': 8},",
                      "'sound': {'type': 'sample', 'file': 'sine.wav', 'loop': true}, 'position': "
                      "[22, 1, 1], 'start': -2")
            .channel[0];
    assert_below(splatter(x, 2000), -90);
}

TEST_MAIN(CASE(the_bass_of_a_recording_behind_a_building_has_no_clicks),
          CASE(a_round_tower_screens_alike_however_finely_it_is_drawn),
          CASE(an_absorbing_post_hardly_weakens_the_bass),
          CASE(a_path_that_takes_over_at_a_corner_leaves_no_dip),
          CASE(a_tone_that_passes_behind_a_house_stays_within_its_doppler_limits),
          CASE(a_source_that_passes_behind_a_house_fades_without_a_drop),
          CASE(swapping_the_ends_across_a_barrier_changes_nothing),
          CASE(a_kerb_of_one_centimetre_keeps_the_ground_effect),
          CASE(a_closed_yard_does_not_leak_at_its_corners),
          CASE(a_tall_wall_screens_wherever_it_is_listed),
          CASE(an_obstacle_too_far_away_to_be_heard_leaves_the_samples_unchanged))
