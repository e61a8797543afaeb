/* Ground of several surfaces, and waveforms far over soft ground. */
#include "support/outdoors.h"

#define SQUARE "[[-500, -500], [500, -500], [500, 500], [-500, 500]]"
#define AREA(polygon, surface) "{'polygon': " polygon ", 'surface': '" surface "'},"

static const double HZ[] = {200, 315, 500, 630, 1000, 1600};

/** Weyl–Van der Pol with the impedance of Miki 1990, in dB re free field, for over_ground. */
static const double GRASS_DB[] = {2.78, -1.11, -7.42, -8.76, -3.39, 2.01};
static const double ASPHALT_DB[] = {5.83, 5.59, 5.02, 4.50, 2.32, -4.95};

/** The gains at HZ from [0, 0, 0.5] to [20, 0, 1.5]. The reflection point is at x = 5. */
static const double *over_ground(const char *surface, const char *areas) {
    const char *top = text("'ground': {'surface': '%s', 'areas': [%s]},", surface, areas);
    return gains_db((Link){top, {0, 0, 0.5}, {20, 0, 1.5}}, HZ, COUNT_OF(HZ));
}

static void assert_gains(const double *gains, const double *wanted_db, double limit_db) {
    EACH(i, HZ) {
        assert_near(gains[i], wanted_db[i], limit_db);
    }
}

TEST(an_area_under_the_whole_path_acts_as_that_ground) {
    assert_gains(over_ground("grass", AREA(SQUARE, "asphalt")), ASPHALT_DB, 0.05);
    assert_gains(over_ground("asphalt", AREA(SQUARE, "grass")), GRASS_DB, 0.05);
}

TEST(an_area_far_to_the_side_has_no_effect) {
    assert_gains(over_ground("grass", AREA("[[0, 30], [20, 30], [20, 60], [0, 60]]", "asphalt")),
                 GRASS_DB, 0.05);
}

TEST(a_later_area_covers_an_earlier_one) {
    assert_gains(over_ground("snow", AREA(SQUARE, "grass") AREA(SQUARE, "asphalt")), ASPHALT_DB,
                 0.05);
    assert_gains(over_ground("snow", AREA(SQUARE, "asphalt") AREA(SQUARE, "grass")), GRASS_DB,
                 0.05);
    // Grass covers the far part of an asphalt square, which leaves the same road as a narrow area.
    assert_gains(
        over_ground("grass", AREA(SQUARE, "asphalt")
                                 AREA("[[4, -600], [600, -600], [600, 600], [4, 600]]", "grass")),
        over_ground("grass", AREA("[[-500, -500], [4, -500], [4, 500], [-500, 500]]", "asphalt")),
        0.01);
}

TEST(an_area_is_the_same_clockwise_and_counter_clockwise) {
    const double *gains =
        over_ground("grass", AREA("[[-3, -9], [4, -9], [6, 9], [-3, 9]]", "asphalt"));
    assert_gains(over_ground("grass", AREA("[[-3, 9], [6, 9], [4, -9], [-3, -9]]", "asphalt")),
                 gains, 0.01);
    // The road reaches the reflection point, so it partly fills the dip of the grass at 630 Hz.
    assert_between(gains[3], GRASS_DB[3] + 3, ASPHALT_DB[3] - 3);
}

/** Rows of Hz and dB re free field, by the same formula: over 300 m of grass, 0.5 to 1.5 m high. */
static const double FAR_DB[][2] = {{125, 0.15},   {250, -21.81},  {400, -29.83},
                                   {630, -30.04}, {1000, -24.46}, {2000, -16.09}};

TEST(noise_at_two_microphones_has_the_dip_of_distant_grass) {
    const char *output = AS("microphones", ", 'sample_rate': 8000, "
                                           "'microphones': [[0, 0.5, 1.5], [0, -0.5, 1.5]]");
    const char *keys = NOISE ", 'position': [300, 0, 0.5]";
    const Audio open = render_source(4, output, "%s", keys);
    const Audio x = render_source(4, text("'ground': 'grass', %s", output), "%s", keys);
    for (int c = 0; c < 2; c++) {
        EACH(i, FAR_DB) {
            const double hz = FAR_DB[i][0];
            assert_near(band_level(x.channel[c], hz - 10, hz + 10) -
                            band_level(open.channel[c], hz - 10, hz + 10),
                        FAR_DB[i][1], 1);
        }
    }
}

static Wave recorded_tone(Link link, double hz) {
    const Wave recording = silence(2, LOW_RATE);
    add_sine(recording, hz, 70);
    save_wave("a.wav", recording);
    return part(render_link(link, 2.2, LOW_RATE, "'sound': {'type': 'sample', 'file': 'a.wav'}"),
                1.2, 2.2);
}

TEST(a_recording_has_the_dip_of_distant_grass_and_no_spurious_tones) {
    const Link link = {"'ground': 'grass',", {300, 0, 0.5}, {0, 0, 1.5}};
    EACH(i, FAR_DB) {
        const double hz = FAR_DB[i][0];
        assert_near(line_level(recorded_tone(link, hz), hz) - free_field_db(link), FAR_DB[i][1],
                    0.5);
        // A tone with whole periods in the filter's transform would hide its circular aliasing.
        const double off_grid_hz = hz + 8;
        // On the dip's steep side, the tone is 22 dB weaker than the bass that it leaks into.
        const double limit_db = hz == 250 ? -40 : -50;
        assert_below(beyond_doppler_db(recorded_tone(link, off_grid_hz), off_grid_hz, 0, 10),
                     limit_db);
    }
}

TEST(distant_snow_attenuates_a_recording_of_noise_as_it_does_tones) {
    static const double BASS_HZ[] = {100, 160, 250};
    const Link link = {"'ground': 'snow',", {300, 0, 0.5}, {0, 0, 1.5}};
    const char *sound = "'sound': {'type': 'sample', 'file': 'a.wav'}";
    save_wave("a.wav", white_noise(8, LOW_RATE, 0.1, 1));
    const Wave x = part(render_link(link, 8, LOW_RATE, sound), 2, 8);
    const Wave open =
        part(render_link((Link){"", link.source_m, link.listener_m}, 8, LOW_RATE, sound), 2, 8);
    EACH(i, BASS_HZ) {
        assert_near(band_level(x, BASS_HZ[i] - 8, BASS_HZ[i] + 8) -
                        band_level(open, BASS_HZ[i] - 8, BASS_HZ[i] + 8),
                    gain_db(link, BASS_HZ[i]), 1);
    }
}

TEST_MAIN(CASE(distant_snow_attenuates_a_recording_of_noise_as_it_does_tones),
          CASE(an_area_under_the_whole_path_acts_as_that_ground),
          CASE(an_area_far_to_the_side_has_no_effect), CASE(a_later_area_covers_an_earlier_one),
          CASE(an_area_is_the_same_clockwise_and_counter_clockwise),
          CASE(noise_at_two_microphones_has_the_dip_of_distant_grass),
          CASE(a_recording_has_the_dip_of_distant_grass_and_no_spurious_tones))
