#include "peers/spatialaudio.h"
#include "support/scenes.h"

#include <sndfile.h>
#include <string.h>

#define PINK "'sound': {'type': 'noise', 'color': 'pink'}"

static void save_field(int order, const char *keys, double azimuth_deg, double elevation_deg) {
    write_text("a.json", scene_text(1, text(AS("ambisonics", ", 'order': %d%s"), order, keys),
                                    text("{" PINK ", 'position': {'azimuth': %g, 'elevation': %g}}",
                                         azimuth_deg, elevation_deg)));
    assert_int_equal(shell("earshot render a.json").status, 0);
}

static Audio decoded(const char *flags) {
    assert_int_equal(shell(text("earshot decode a.wav -o b.wav %s", flags)).status, 0);
    return read_audio("b.wav");
}

static double ear_error_db(Audio a, Audio b, int from_hz, int to_hz) {
    double worst_db = 0;
    for (int hz = from_hz; hz <= to_hz; hz *= 2) {
        for (int ear = 0; ear < 2; ear++) {
            worst_db = max_or_nan(worst_db, fabs(octave_level(a.channel[ear], hz, 1) -
                                                 octave_level(b.channel[ear], hz, 1)));
        }
    }
    return worst_db;
}

TEST(binaural_decoding_matches_a_direct_binaural_render) {
    const Audio direct =
        render_source(1, AS("binaural", ""), PINK ", 'position': {'azimuth': 50, 'elevation': 10}");
    save_field(7, "", 50, 10);
    const Audio magls = decoded("");
    const Audio plain = decoded("--method ls");
    assert_below(ear_error_db(magls, direct, 125, 2000), 0.5);
    assert_below(ear_error_db(magls, direct, 4000, 16000), 3.5);
    assert_below(ear_error_db(plain, direct, 125, 2000), 1.5);
    assert_near(lag_s(magls.channel[0], magls.channel[1], 1500),
                lag_s(direct.channel[0], direct.channel[1], 1500), 25e-6);
    assert_int_equal(magls.channel[0].count, RATE);
}

TEST(magnitude_least_squares_keeps_the_treble_that_least_squares_loses) {
    const Audio direct = render_source(1, AS("binaural", ""), PINK ", 'position': [1, 0, 0]");
    save_field(3, "", 0, 0);
    assert_below(ear_error_db(decoded(""), direct, 8000, 8000), 2);
    assert_above(ear_error_db(decoded("--method ls"), direct, 8000, 8000), 4);
}

TEST(turning_the_head_moves_the_source_in_the_opposite_direction) {
    const struct {
        const char *flags;
        double azimuth_deg, elevation_deg;
    } turns[] = {{"--yaw 30", 90, 0},
                 {"--pitch 90 --yaw 60", 60, 90},
                 {"--roll 90", 0, 60},
                 {"--tracker head.csv", 90, 0}};
    write_text("head.csv", "Time (s);Yaw (rad);Roll\n0;0,5235988;0\n1;0,5235988;0\n");
    EACH(i, turns) {
        save_field(3, "", i == 1 ? 0 : 60, 0);
        const Audio wanted = decoded("");
        save_field(3, "", turns[i].azimuth_deg, turns[i].elevation_deg);
        assert_above(worst_snr(decoded(turns[i].flags).channel[0], wanted.channel[0]), 60);
    }
}

TEST(a_head_that_follows_a_source_keeps_it_in_front) {
    write_text(
        "a.json",
        scene_text(
            1, AS("ambisonics", ", 'order': 3"),
            "{" TONE(500) ", 'position': {'azimuth': [[0, 0], [1, 90]]}, 'doppler': false}"));
    assert_int_equal(shell("earshot render a.json").status, 0);
    const Audio x = decoded("--yaw [[0,0],[1,90]]");
    assert_above(worst_snr(part(x.channel[0], 0.1, 0.9), part(x.channel[1], 0.1, 0.9)), 35);
    assert_below(splatter(part(x.channel[0], 0.1, 0.9), 1000), -70);
}

TEST(n3d_is_known_from_the_file_or_the_flag) {
    save_field(2, "", 70, 20);
    const Audio wanted = decoded("");
    save_field(2, ", 'normalization': 'n3d'", 70, 20);
    assert_above(worst_snr(decoded("").channel[0], wanted.channel[0]), 90);
    save_audio("a.wav", read_audio("a.wav"));
    assert_says(shell_ok("earshot decode a.wav").said, "may not be ambiX|--normalization n3d");
    assert_above(worst_snr(decoded("--normalization n3d").channel[0], wanted.channel[0]), 90);
}

TEST(loudspeakers_keep_the_level_and_the_direction) {
    const char *flags =
        "--format speakers --speakers "
        "[[0,0],[45,0],[90,0],[135,0],[180,0],[225,0],[270,0],[315,0],[0,90],[0,-90]]";
    for (int degrees = -150; degrees < 180; degrees += 110) {
        save_field(3, "", degrees, 0);
        const Audio x = decoded(flags);
        double complex energy = 0;
        for (int c = 0; c < 8; c++) {
            energy += mean_product(x.channel[c], x.channel[c]) * cexp(I * PI * c / 4);
        }
        assert_near(carg(energy) / RADIANS_PER_DEGREE, degrees, 3);
        assert_near(summed_level(x), 70, 1.5);
        assert_near(summed_level(decoded("--format 7.1.4")), 70, 1.5);
    }
}

/* By the addition theorem, a plane wave decodes to Σ (2n + 1)·Pn(cos γ) at the angle γ from it. */
TEST(libspatialaudio_decodes_our_encoding_to_the_beam_of_a_plane_wave) {
    for (int source = 0; source < 4; source++) {
        const Vec3 toward = vec_from_angles(25 + 97 * source, 31 * source - 50);
        save_field(3, "", 25 + 97 * source, 31 * source - 50);
        const Audio x = read_audio("a.wav");
        float frame[16];
        EACH(c, frame) {
            frame[c] = (float)(mean_product(x.channel[c], x.channel[0]) /
                               mean_product(x.channel[0], x.channel[0]));
        }
        for (int speaker = 0; speaker < 40; speaker++) {
            const Vec3 u = vec_fibonacci_sphere(speaker, 40);
            const double z = vec_dot(u, toward);
            assert_near(spatialaudio_decode(frame, (float)atan2(u.y, u.x), (float)asin(u.z)),
                        1 + 3 * z + 2.5 * (3 * z * z - 1) + 3.5 * (5 * z * z - 3) * z, 1e-3);
        }
    }
}

TEST(a_file_that_is_not_ambisonics_is_refused) {
    write_text("a.json", scene_text(0.1, "", "{" PINK "}"));
    assert_says(shell_refusal("earshot render a.json --format quad && earshot decode a.wav"),
                "not Ambisonics|quad");
    save_wave("a.wav", white_noise(0.1, RATE, 0.1, 1));
    assert_says(shell_refusal("earshot decode a.wav"), "not Ambisonics|1 channel;");
}

/** A component's gain for a plane wave, from the encoding equations of Furse and Malham. */
static double fuma_gain(char component, double a, double e) {
    const double s = sin(e);
    const double c = cos(e);
    const double gains[] = {sqrt(0.5),
                            cos(a) * c,
                            sin(a) * c,
                            s,
                            1.5 * s * s - 0.5,
                            cos(a) * sin(2 * e),
                            sin(a) * sin(2 * e),
                            cos(2 * a) * c * c,
                            sin(2 * a) * c * c,
                            s * (5 * s * s - 3) / 2,
                            sqrt(135.0 / 256) * cos(a) * c * (5 * s * s - 1),
                            sqrt(135.0 / 256) * sin(a) * c * (5 * s * s - 1),
                            sqrt(27.0 / 4) * cos(2 * a) * s * c * c,
                            sqrt(27.0 / 4) * sin(2 * a) * s * c * c,
                            cos(3 * a) * c * c * c,
                            sin(3 * a) * c * c * c};
    return gains[strcspn("WXYZRSTUVKLMNOPQ", (char[]){component, '\0'})];
}

/** Saves a plane wave in Furse-Malham form, in a plain WAV file. */
static void save_fuma(const char *path, Wave x, const char *components, double azimuth_deg,
                      double elevation_deg) {
    Wave channels[16];
    int count = 0;
    for (; components[count]; count++) {
        const double gain = fuma_gain(components[count], azimuth_deg * RADIANS_PER_DEGREE,
                                      elevation_deg * RADIANS_PER_DEGREE);
        channels[count] = weighted_sum(x, gain, x, 0);
    }
    save_audio(path, (Audio){count, channels});
}

/** Saves a file again with an extensible header, which says B-format or else loudspeakers. */
static void save_extensible(const char *path, bool as_b_format) {
    const Audio x = read_audio(path);
    SF_INFO info = {0, RATE, x.channels, SF_FORMAT_WAVEX | SF_FORMAT_FLOAT};
    SNDFILE *file = sf_open(path, SFM_WRITE, &info);
    const int count = x.channel[0].count * x.channels;
    double *samples = test_alloc((size_t)count, sizeof *samples);
    for (int i = 0; i < count; i++) {
        samples[i] = x.channel[i % x.channels].samples[i / x.channels];
    }
    sf_command(file, SFC_WAVEX_SET_AMBISONIC, NULL,
               as_b_format ? SF_AMBISONIC_B_FORMAT : SF_AMBISONIC_NONE);
    assert_int_equal(sf_write_double(file, samples, count), count);
    sf_close(file);
}

static void assert_decodes_to(const char *arguments, Audio wanted) {
    assert_string_equal(
        shell_ok(text("earshot decode %s --format 7.1.4 -o b.wav --quiet", arguments)).said, "");
    const Audio x = read_audio("b.wav");
    for (int c = 0; c < x.channels; c++) {
        assert_below(peak(weighted_sum(x.channel[c], 1, wanted.channel[c], -1)), 1e-6);
    }
}

TEST(furse_malham_is_known_from_the_header_the_extension_or_the_flag) {
    save_field(3, "", 70, 25);
    const Audio wanted = decoded("--format 7.1.4");
    save_fuma("f.wav", read_audio("a.wav").channel[0], "WXYZRSTUVKLMNOPQ", 70, 25);
    assert_says(shell_ok("earshot decode f.wav --format mono").said,
                "+3.0 dB|--normalization fuma");
    assert_decodes_to("f.wav --normalization fuma", wanted);
    shell_ok("cp f.wav f.AMB");
    assert_decodes_to("f.AMB", wanted);
    save_extensible("f.wav", true);
    assert_decodes_to("f.wav", wanted);
}

TEST(horizontal_b_format_decodes_as_the_full_sphere_without_height) {
    save_field(1, "", -120, 0);
    const Wave w = read_audio("a.wav").channel[0];
    save_fuma("f.amb", w, "WXY", -120, 0);
    assert_decodes_to("f.amb", decoded("--format 7.1.4"));
    save_fuma("f.amb", w, "WXYZRSTUVK", 0, 0);
    assert_says(shell_refusal("earshot decode f.amb"), "Furse-Malham|10 channels");
}

TEST(a_header_that_says_loudspeakers_is_refused_unless_it_is_overridden) {
    save_field(1, "", 70, 25);
    const Audio wanted = decoded("--format 7.1.4");
    save_extensible("a.wav", false);
    assert_says(shell_refusal("earshot decode a.wav"), "a.wav|loudspeakers|--normalization sn3d");
    assert_decodes_to("a.wav --normalization sn3d", wanted);
}

TEST(a_foreign_ambisonic_file_has_the_loudness_of_its_pressure) {
    save_field(1, "", 70, 25);
    const Audio x = read_audio("a.wav");
    save_wave("w.wav", x.channel[0]);
    save_audio("a.wav", x);
    save_fuma("f.amb", x.channel[0], "WXYZ", 70, 25);
    const double lufs = figure(shell_ok("earshot measure w.wav --json").out, "lufs");
    const Ran told = shell_ok("earshot measure a.wav --json --normalization sn3d");
    const Ran fuma = shell_ok("earshot measure f.amb --json");
    assert_near(figure(told.out, "lufs"), lufs, 0.011);
    assert_says(told.said, "no calibration");
    assert_near(figure(fuma.out, "lufs"), lufs, 0.011);
    assert_says(fuma.said, "measured as ambiX");
    assert_says(shell_refusal("earshot measure w.wav --normalization sn3d"), "not Ambisonics");
}

TEST(a_furse_malham_reverb_keeps_its_direction) {
    const Wave echo = silence(0.02, RATE);
    echo.samples[480] = 100; // far stronger than the direct sound
    save_fuma("r.amb", echo, "WXYZ", 120, 0);
    const Audio x = render_source(0.2, AS("ambisonics", "") "'reverb': {'file': 'r.amb'},", NOISE);
    assert_near(azimuth_of(x), 120, 1);
    assert_near(level(part(x.channel[0], 0.05, 0.2)), 110, 1);
    shell_ok("mv r.amb r.wav");
    assert_says(warning(scene_text(0.1, "'reverb': {'file': 'r.wav'},", "{" NOISE "}")),
                "may not be ambiX|3.0 dB|.amb");
}

static Audio through_headphones(Wave response, const char *sound) {
    save_wave("phones.wav", response);
    return render_source(0.5, AS("binaural", ", 'headphones': 'phones.wav'"), "%s", sound);
}

static double compensation_db(Wave response, double hz) {
    const char *sound = text("'sound': {'type': 'tone', 'frequency': %g}", hz);
    return level(through_headphones(response, sound).channel[0]) -
           level(render_source(0.5, AS("binaural", ""), "%s", sound).channel[0]);
}

TEST(headphone_equalisation_inverts_the_response_without_boosting_notches) {
    const Wave tilted = silence(0.02, 44100);
    tilted.samples[20] = 0.3;
    tilted.samples[21] = -0.15;
    const double at_350 = cabs(1 - 0.5 * cexp(-2 * PI * I * 350 / 44100));
    assert_near(compensation_db(tilted, 9000),
                -20 * log10(cabs(1 - 0.5 * cexp(-2 * PI * I * 9000 / 44100)) / at_350), 0.3);
    const Wave notched = silence(0.02, RATE); // 40 dB down at 8 kHz
    notched.samples[20] = 1;
    notched.samples[23] = 0.98;
    assert_near(compensation_db(notched, 3000), -20 * log10(cos(PI * 3 / 16)), 0.3);
    assert_below(compensation_db(notched, 8000), 14);
    const Wave narrow = silence(0.05, RATE); // an impulse, less a resonance that is 200 Hz wide
    for (int n = 0; n < narrow.count; n++) {
        narrow.samples[n] = (n == 0) - 0.026 * pow(0.987, n) * cos(PI * n / 3) * (n ? 1 : 0.5);
    }
    assert_near(compensation_db(narrow, 8000), 0, 1.5);
}

TEST_MAIN(CASE(binaural_decoding_matches_a_direct_binaural_render),
          CASE(magnitude_least_squares_keeps_the_treble_that_least_squares_loses),
          CASE(turning_the_head_moves_the_source_in_the_opposite_direction),
          CASE(a_head_that_follows_a_source_keeps_it_in_front),
          CASE(n3d_is_known_from_the_file_or_the_flag),
          CASE(loudspeakers_keep_the_level_and_the_direction),
          CASE(libspatialaudio_decodes_our_encoding_to_the_beam_of_a_plane_wave),
          CASE(a_file_that_is_not_ambisonics_is_refused),
          CASE(furse_malham_is_known_from_the_header_the_extension_or_the_flag),
          CASE(horizontal_b_format_decodes_as_the_full_sphere_without_height),
          CASE(a_header_that_says_loudspeakers_is_refused_unless_it_is_overridden),
          CASE(a_foreign_ambisonic_file_has_the_loudness_of_its_pressure),
          CASE(a_furse_malham_reverb_keeps_its_direction),
          CASE(headphone_equalisation_inverts_the_response_without_boosting_notches))
