/* The limits in docs/reference/limits.md, and the clean-up after an interrupted run. */
#include "support/outdoors.h"

#include <signal.h>
#include <sndfile.h>
#include <stdio.h>
#include <string.h>

static char *repeated(const char *piece, size_t count) {
    const char *quoted = text("%s", piece);
    const size_t length = strlen(quoted);
    char *all = test_alloc(count * length + 1, 1);
    for (size_t i = 0; i < count * length; i++) {
        all[i] = quoted[i % length];
    }
    return all;
}

static const char *refused_sound(const char *sound) {
    return refusal(scene_text(1, "", text("{'sound': %s}", sound)));
}

static const char *swarm_of(const char *sound, int count) {
    return text("{'type': 'population', 'count': %d, 'sound': %s}", count, sound);
}

TEST(a_scene_that_exceeds_a_limit_is_refused) {
    assert_says(refusal(scene_text(1e7, "", "")), "duration|1000000 s");
    assert_says(refusal(scene_text(1, "", repeated("{},", 100001))), "100000 sources|split");
    assert_says(refusal(scene_text(1, "", repeated("0,", 2500001))), "2500000 values|CSV");
    assert_says(refusal(repeated("[", 65)), "nested more than 64");
    assert_says(
        refused_sound(text("{'type': 'partials', 'partials': [%s]}", repeated("{},", 10001))),
        "10000 partials");
    assert_says(refusal(scene_text(1, "'parameters': {'a': 1},",
                                   text("{" NOISE ", 'level_db': '%s$a'}", repeated("(", 3000)))),
                "less nesting|write arithmetic");
}

static const char *refused_surroundings(const char *top) {
    return refusal(scene_text(1, top, ""));
}

/** A regular polygon of 100 m radius, 200 m from the origin. */
static const char *polygon_of(int corners) {
    char *list = test_alloc((size_t)corners, 32);
    char *end = list;
    for (int i = 0; i < corners; i++) {
        end += snprintf(end, 32, "[%.3f, %.3f],", 200 + 100 * cos(2 * PI * i / corners),
                        100 * sin(2 * PI * i / corners));
    }
    return text("[%s]", list);
}

static const char *ground_of(int surfaces) {
    const char *areas = "";
    for (int i = 1; i < surfaces; i++) {
        areas = text("%s {'polygon': %s, 'surface': {'flow_resistivity': %d}},", areas,
                     polygon_of(3), i);
    }
    return text("'ground': {'surface': 'grass', 'areas': [%s]}, %s", areas,
                listener_at((Vec3){0, 0, 1}));
}

TEST(surroundings_that_exceed_a_limit_are_refused) {
    const char *const cases[][2] = {
        {text("'walls': [%s],", repeated("{},", 2001)), "2001 walls|limit is 2000"},
        {text("'buildings': [%s],", repeated("{},", 2001)), "2001 buildings|limit is 2000"},
        {text("'buildings': [{'footprint': %s}],", polygon_of(2001)), "footprint|2000 corners"},
        {text("'buildings': [%s],", repeated(text("{'footprint': %s},", polygon_of(177)), 113)),
         "buildings|20000 corners in all"},
        {text("'ground': {'surface': 'grass', 'areas': [%s]},", repeated("{},", 501)),
         "501 areas|limit is 500"},
        {ground_of(13), "areas.12.surface|12 different surfaces"},
        {"'reflections': {'order': 9},", "reflections.order|8"},
    };
    EACH(i, cases) {
        assert_says(refused_surroundings(cases[i][0]), cases[i][1]);
    }
}

TEST(surroundings_at_a_limit_are_accepted) {
    const char *const tops[] = {text("'buildings': [{'footprint': %s}],", polygon_of(2000)),
                                ground_of(12), "'reflections': {'order': 8},"};
    EACH(i, tops) {
        assert_string_equal(warning(scene_text(1, tops[i], "{" NOISE "}")), "");
    }
}

/** Half-metre strips of asphalt along x, crossed by as many strips of snow along y. */
static const char *crossing_strips(int count) {
    const char *areas = "";
    for (int i = 0; i < count; i++) {
        areas = text("%s {'polygon': [[-1, %d], [99, %d], [99, %d.5], [-1, %d.5]], "
                     "'surface': 'asphalt'},"
                     "{'polygon': [[%d, -1], [%d, 99], [%d.5, 99], [%d.5, -1]], "
                     "'surface': 'snow'},",
                     areas, i, i, i, i, i, i, i, i);
    }
    return text("'ground': {'surface': 'grass', 'areas': [%s]},", areas);
}

TEST(ground_areas_are_limited_in_their_corners_and_crossings) {
    const char *area = text("{'polygon': %s, 'surface': 'snow'},", polygon_of(667));
    assert_says(refused_surroundings(
                    text("'ground': {'surface': 'grass', 'areas': [%s]},", repeated(area, 3))),
                "ground.areas|2000 corners in all|simplify");
    assert_says(refused_surroundings(crossing_strips(70)), "ground.areas|20000 pieces|simplify");
}

/** A source whose `eq` raises `count` frequencies by 6 dB. */
static const char *equalized_tone(int count) {
    const char *rows = "";
    for (int i = 1; i <= count; i++) {
        rows = text("%s [%d, 6],", rows, 50 * i);
    }
    return scene_text(0.2, "", text("{" TONE(1000) ", 'eq': [%s]}", rows));
}

TEST(a_table_against_frequency_has_up_to_256_rows) {
    assert_near(summed_level(render_text(equalized_tone(256))), 70 + 6, 0.05);
    assert_says(refusal(equalized_tone(257)), "source1.eq|256 frequencies|fewer");
}

/** Writes "ir.wav", which has one echo in its first channel, and returns a scene that uses it. */
static const char *scene_with_response(double length_s, int channels) {
    enum { SAMPLE_RATE = 8000 };
    SF_INFO info = {
        .samplerate = SAMPLE_RATE, .channels = channels, .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    const sf_count_t frames = llround(length_s * SAMPLE_RATE);
    float *samples = test_alloc((size_t)frames * (size_t)channels, sizeof *samples);
    samples[0] = 1;
    SNDFILE *file = sf_open("ir.wav", SFM_WRITE, &info);
    assert_int_equal(sf_writef_float(file, samples, frames), frames);
    sf_close(file);
    return scene_text(1, "'reverb': {'file': 'ir.wav'},", "{" NOISE "}");
}

TEST(a_reverb_file_has_up_to_30_seconds_and_64_channels) {
    assert_string_equal(warning(scene_with_response(30, 1)), "");
    assert_says(refusal(scene_with_response(30.1, 1)), "reverb.file|ir.wav|cut it to 30 s");
    assert_string_equal(warning(scene_with_response(0.1, 64)), "");
    assert_says(refusal(scene_with_response(0.1, 81)), "reverb.file|81 channels|or 64 channels");
}

static const char *scene_with_bands_after(size_t title_rows) {
    write_text("meter.csv",
               text("%sHz,Leq\n125,60\n250,60\n500,60\n", repeated("title\n", title_rows)));
    return scene_text(1, "", "{'sound': {'type': 'noise', 'octaves': {'file': 'meter.csv'}}}");
}

TEST(the_labels_of_bands_are_sought_in_the_first_1024_rows) {
    assert_string_equal(warning(scene_with_bands_after(1020)), "");
    assert_says(refusal(scene_with_bands_after(1024)), "meter.csv|first 1024 rows");
}

TEST(the_nearest_band_is_named_without_an_exponent) {
    assert_says(refused_sound("{'type': 'noise', 'octaves': [[1100, 60]]}"), "about 1000.0 Hz");
}

TEST(too_many_reflections_are_refused_quickly) {
    const char *walls = "";
    for (int x_m = -99; x_m < 100; x_m += 2) { // The sound passes over these low, parallel walls.
        walls = text("%s %s,", walls, wall_text((Vec3){x_m, -50, 0}, (Vec3){x_m, 50, 0}, 1, "0"));
    }
    write_text("a.json", scene_text(600,
                                    text("'walls': [%s], 'reflections': {'order': 8}, %s", walls,
                                         listener_at((Vec3){0, 0, 2})),
                                    "{" NOISE "}"));
    assert_says(shell_refusal("timeout 30 earshot render a.json -o a.wav"),
                "2000 sequences of reflections|order");
    assert_int_equal(count_files("."), 1);
}

TEST(nested_swarms_are_refused_before_their_level_is_computed) {
    const char *drop = "{'type': 'drop'}";
    assert_says(refused_sound("{'type': 'population', 'rate': 50001, 'sound': {'type': 'drop'}}"),
                "events a second|50000");
    assert_says(refused_sound(swarm_of(swarm_of(swarm_of(drop, 10000), 10000), 10000)),
                "100000000 events would sound at once|count");
}

TEST(a_scene_that_includes_itself_is_refused) {
    write_text("a.json", scene_text(1, "", "{'include': 'a.json'}, {'include': 'a.json'}"));
    assert_says(shell_refusal("earshot check a.json"), "a.json:1|includes itself");
}

TEST(a_signal_or_a_closed_pipe_leaves_no_file) {
    static const char *const SIGNALS[] = {"INT", "TERM", "KILL"};
    write_text("a.json", scene_text(1e6, "", repeated("{" NOISE "},", 100)));
    EACH(i, SIGNALS) {
        // These are timeout's statuses for a command that was still running.
        const int status =
            shell(text("timeout --foreground -s %s 0.3 earshot render a.json", SIGNALS[i])).status;
        assert_true(status == 124 || status == 128 + SIGKILL);
        assert_int_equal(count_files("."), 1);
    }
    const Ran ran =
        shell("earshot batch a.json --set duration=0.01 --set sources=[] --vary seed=1..3000 "
              "-o a-long-name-that-fills-the-pipe-{index}.wav --dry-run | head -n 1");
    assert_says(ran.out, "a-long-name-that-fills-the-pipe-");
    assert_string_equal(ran.said, "");
    assert_int_equal(count_files("."), 1);
}

TEST_MAIN(CASE(a_scene_that_exceeds_a_limit_is_refused),
          CASE(surroundings_that_exceed_a_limit_are_refused),
          CASE(surroundings_at_a_limit_are_accepted),
          CASE(ground_areas_are_limited_in_their_corners_and_crossings),
          CASE(a_table_against_frequency_has_up_to_256_rows),
          CASE(a_reverb_file_has_up_to_30_seconds_and_64_channels),
          CASE(the_labels_of_bands_are_sought_in_the_first_1024_rows),
          CASE(the_nearest_band_is_named_without_an_exponent),
          CASE(too_many_reflections_are_refused_quickly),
          CASE(nested_swarms_are_refused_before_their_level_is_computed),
          CASE(a_scene_that_includes_itself_is_refused),
          CASE(a_signal_or_a_closed_pipe_leaves_no_file))
