/* The public header, as a program uses it. */
#include "support/scenes.h"

#include <string.h>

#define HOST "'" COMMAND_FOLDER "/tests/host' "
#define MINIMAL "'" COMMAND_FOLDER "/tests/earshot-minimal' "

TEST(a_program_builds_by_pkg_config_and_renders) {
    write_text("main.c", "#include <earshot/earshot.h>\n#include <stdio.h>\n"
                         "int main(int count, char **words) {\n"
                         "    EarshotContext *context = earshot_context_new();\n"
                         "    EarshotScene *scene;\n"
                         "    float samples[4800];\n"
                         "    if (earshot_scene_load(context, words[1], NULL, &scene) ||\n"
                         "        earshot_render(context, scene, 100, 4800, samples)) return 1;\n"
                         "    printf('%.2f', earshot_rendered_level_db(context));\n"
                         "    earshot_scene_free(scene);\n"
                         "    earshot_context_free(context);\n"
                         "}\n");
    write_text("a.json", scene_text(1, "", "{" TONE(1000) "}"));
    const Ran ran = shell_ok(
        "meson install -C '" COMMAND_FOLDER "' --no-rebuild --quiet --destdir $PWD/root && "
        "export PKG_CONFIG_SYSROOT_DIR=$PWD/root "
        "PKG_CONFIG_PATH=$(dirname $(find $PWD -name earshot.pc)) "
        "LD_LIBRARY_PATH=$(dirname $(find $PWD -name libearshot.so)) && "
        "cc " SANITIZE_FLAG " main.c $(pkg-config --cflags --libs earshot) && ./a.out a.json");
    assert_string_equal(ran.said, "");
    assert_string_equal(ran.out, "70.00");
}

TEST(the_shared_library_exports_only_its_public_symbols) {
    const Ran ran = shell_ok("nm -D --defined-only '" COMMAND_FOLDER "/libearshot.so'");
    assert_says(ran.out, " T earshot_render\n");
    char *lines = text("%s", ran.out);
    for (const char *line = strsep(&lines, "\n"); lines; line = strsep(&lines, "\n")) {
        if (!strstr(line, " earshot_")) {
            fail_msg("the library exports a foreign symbol: %s", line);
        }
    }
}

static int cancel(void *data, double done) {
    (void)data, (void)done;
    return 1;
}

TEST(each_kind_of_failure_has_its_status) {
    EarshotContext *context = earshot_context_new();
    EarshotScene *scene = NULL;
    float samples[2];
    assert_int_equal(earshot_scene_load(context, "lost.json", NULL, &scene), EARSHOT_FILE_ERROR);
    assert_int_equal(earshot_example(context, "pass-by"), EARSHOT_OK);
    assert_int_equal(earshot_scene_parse(context, earshot_result(context), NULL, NULL, &scene),
                     EARSHOT_OK);
    assert_string_equal(earshot_error(context), "");
    assert_int_equal(earshot_render(context, scene, earshot_scene_frames(scene), 1, samples),
                     EARSHOT_BAD_INPUT);
    assert_int_equal(earshot_render(context, scene, 0, 0, samples), EARSHOT_OK);
    earshot_on_progress(context, cancel, NULL);
    assert_int_equal(earshot_render_file(context, scene, 0, RATE, "a.wav"), EARSHOT_CANCELLED);
    assert_int_equal(count_files("."), 0);
    earshot_scene_free(scene);
    earshot_context_free(context);
}

TEST(a_child_process_renders_after_its_parent) {
    shell_ok(HOST "fork");
}

TEST(the_host_may_plan_ffts_on_another_thread) {
    shell_ok(HOST "planner");
}

TEST(the_wisdom_of_the_host_changes_no_bit) {
    shell_ok(HOST "wisdom");
}

TEST(the_host_may_use_a_german_locale) {
    shell_ok("localedef -i de_DE -f ISO-8859-1 ./de_DE && LOCPATH=$PWD " HOST "locale");
}

static EarshotScene *parse(EarshotContext *context, const char *json) {
    EarshotScene *scene = NULL;
    if (earshot_scene_parse(context, json, "scene.json", NULL, &scene) != EARSHOT_OK) {
        fail_msg("%s", earshot_error(context));
    }
    return scene;
}

static double level_of(EarshotContext *context, EarshotScene *scene) {
    static float samples[RATE / 2];
    assert_int_equal(earshot_render(context, scene, 0, RATE / 2, samples), EARSHOT_OK);
    earshot_scene_free(scene);
    return earshot_rendered_level_db(context);
}

#define TAKE(name) "{'sound': {'type': 'sample', 'file': '" name "'}, 'doppler': false}"

/** A sine with an amplitude of 1 Pa has a level of 90.97 dB. */
TEST(a_recording_in_memory_is_played_and_measured) {
    EarshotContext *context = earshot_context_new();
    float *sine = test_alloc(RATE, sizeof(float));
    for (int i = 0; i < RATE; i++) {
        sine[i] = (float)sin(2 * M_PI * 1000 * i / RATE);
    }
    assert_int_equal(earshot_recording_add(context, "take", sine, RATE, 1, RATE, NULL), EARSHOT_OK);
    assert_int_equal(earshot_measure(context, "take", NULL), EARSHOT_OK);
    assert_says(earshot_result(context), "91.0");
    EarshotScene *scene = parse(context, scene_text(0.5, "", TAKE("take")));
    memset(sine, 0, RATE * sizeof(float));
    assert_true(fabs(level_of(context, scene) - 90.97) < 0.1);
    assert_int_equal(earshot_recording_add(context, "take", sine, 9, 3, RATE,
                                           (const char *[]){"format=5.1", NULL}),
                     EARSHOT_BAD_INPUT);
    earshot_context_free(context);
}

TEST(a_saved_recording_keeps_its_calibration_without_a_format) {
    EarshotContext *context = earshot_context_new();
    const float samples[4800] = {0.5F};
    assert_int_equal(earshot_recording_add(context, "take", samples, 4800, 1, RATE,
                                           (const char *[]){"full-scale-db=110", NULL}),
                     EARSHOT_OK);
    assert_int_equal(earshot_recording_save(context, "take", "take.wav", NULL), EARSHOT_OK);
    const Ran ran = shell_ok("earshot measure take.wav");
    assert_says(ran.out, "full scale 110.00 dB");
    assert_string_equal(ran.said, "");
    earshot_context_free(context);
}

TEST(shared_assets_notice_a_changed_file_and_outlive_their_owner) {
    EarshotContext *context = earshot_context_new();
    EarshotAssets *assets = earshot_assets_new();
    earshot_set_assets(context, assets);
    earshot_assets_free(assets);
    save_wave("take.wav", white_noise(0.6, RATE, 0.1, 1));
    EarshotScene *first = parse(context, scene_text(0.5, "", TAKE("take.wav")));
    save_wave("take.wav", white_noise(0.7, RATE, 0.01, 1));
    EarshotScene *second = parse(context, scene_text(0.5, "", TAKE("take.wav")));
    earshot_set_assets(context, NULL);
    assert_true(fabs(level_of(context, first) - level_of(context, second) - 20) < 0.1);
    earshot_context_free(context);
}

TEST(a_stream_gives_the_samples_of_one_render) {
    enum { FRAMES = 6 * RATE, FIRST = 77, BLOCK = 1000 };
    EarshotContext *context = earshot_context_new();
    EarshotScene *scene = parse(context, scene_text(6, "", "{" NOISE "}"));
    EarshotStream *stream = NULL;
    float *whole = test_alloc(FRAMES, sizeof(float));
    float *streamed = test_alloc(FRAMES + BLOCK, sizeof(float));
    assert_int_equal(earshot_render(context, scene, 0, FRAMES, whole), EARSHOT_OK);
    assert_int_equal(earshot_stream_open(context, scene, FIRST, &stream), EARSHOT_OK);
    int64_t done = 0;
    for (int64_t count = BLOCK; count == BLOCK; done += count) {
        assert_int_equal(earshot_stream_read(context, stream, BLOCK, streamed + done, &count),
                         EARSHOT_OK);
    }
    assert_int_equal(done, FRAMES - FIRST);
    assert_memory_equal(streamed, whole + FIRST, (size_t)done * sizeof(float));
    earshot_stream_free(stream);
    earshot_scene_free(scene);
    earshot_context_free(context);
}

TEST(an_error_gives_its_place_as_data) {
    EarshotContext *context = earshot_context_new();
    EarshotScene *scene = NULL;
    const char *json = scene_text(1, "", "\n\n{'name': 'car', 'width': 'wide', " NOISE "}");
    assert_int_equal(earshot_scene_parse(context, json, "a.json", NULL, &scene), EARSHOT_BAD_INPUT);
    assert_string_equal(earshot_error_file(context), "a.json");
    assert_int_equal(earshot_error_line(context), 3);
    assert_string_equal(earshot_error_key(context), "sources.car.width");
    assert_int_equal(earshot_example(context, "nothing"), EARSHOT_BAD_INPUT);
    assert_string_equal(earshot_error_key(context), "");
    earshot_context_free(context);
}

TEST(a_build_with_only_posix_calls_writes_the_same_files) {
    write_text("a.json", scene_text(1.5, "", "{" NOISE "}"));
    shell_ok("earshot batch a.json --vary seed=1,2 -o 'full/{seed}.wav' && " MINIMAL
             "batch a.json --vary seed=1,2 -o 'posix/{seed}.wav' && diff -r full posix");
    assert_says(shell_ok("! " MINIMAL "render a.json -o lost/a.wav").said,
                "No such file or directory");
    shell_ok("! " MINIMAL "render a.json -o posix/1.wav --set output.encoding=pcm16 "
             "--set output.full_scale_db=20 && diff -r full posix");
    const Ran symbols =
        shell_ok("nm -u " MINIMAL "| grep -e sched_getaffinity -e secure_getenv -e mkostemp -e "
                 "cairo_ -e utf8proc_ -e pthread_create | sed 's/.* //; s/@.*//'");
    assert_string_equal(symbols.out, "pthread_create\n");
}

TEST(a_build_without_optional_libraries_names_them) {
    write_text("a.json", scene_text(0.1, "", "{" NOISE "}"));
    write_text("a.sofa", "\211HDF");
    assert_says(shell_ok("! " MINIMAL "report a.json -o a.png").said, "-Dcairo=enabled");
    assert_says(
        shell_ok("! " MINIMAL "check a.json --set output.format=binaural --set output.hrtf=a.sofa")
            .said,
        "-Dnetcdf=enabled");
}

TEST_MAIN(CASE(a_program_builds_by_pkg_config_and_renders),
          CASE(the_shared_library_exports_only_its_public_symbols),
          CASE(each_kind_of_failure_has_its_status), CASE(a_child_process_renders_after_its_parent),
          CASE(the_host_may_plan_ffts_on_another_thread),
          CASE(the_wisdom_of_the_host_changes_no_bit), CASE(the_host_may_use_a_german_locale),
          CASE(a_recording_in_memory_is_played_and_measured),
          CASE(a_saved_recording_keeps_its_calibration_without_a_format),
          CASE(shared_assets_notice_a_changed_file_and_outlive_their_owner),
          CASE(a_stream_gives_the_samples_of_one_render), CASE(an_error_gives_its_place_as_data),
          CASE(a_build_with_only_posix_calls_writes_the_same_files),
          CASE(a_build_without_optional_libraries_names_them))
