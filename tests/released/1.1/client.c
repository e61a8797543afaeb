/* A program written against release 1.1. It calls every new function and prints the results. */
#include <earshot/earshot.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SHOW(call) show(#call, call)

enum { RATE = 8000, FRAMES = 4000, CHANNELS = 2, BLOCK = 1500 };

static void show(const char *call, EarshotStatus status) {
    printf("%.*s: status %d\n", (int)strcspn(call, "("), call, (int)status);
}

static void show_result_has(const EarshotContext *context, const char *text) {
    printf("result has %s: %d\n", text, strstr(earshot_result(context), text) != NULL);
}

static const char *or_null(const char *text) { return text ? text : "NULL"; }

static EarshotScene *load(EarshotContext *context, const char *path, const char *const *settings) {
    EarshotScene *scene = NULL;
    SHOW(earshot_scene_load(context, path, settings, &scene));
    if (!scene) {
        exit(EXIT_FAILURE);
    }
    return scene;
}

static void describe(EarshotContext *context, const char *const *settings) {
    EarshotScene *scene = load(context, "study/study.json", settings);
    printf("%s, %s\n", earshot_scene_format(scene), or_null(earshot_scene_normalization(scene)));
    for (int i = 0; i < 5; i++) {
        printf("channel %s, source %s\n", or_null(earshot_scene_channel_name(scene, i)),
               or_null(earshot_scene_source_name(scene, i)));
    }
    earshot_scene_free(scene);
}

static void save(EarshotContext *context, const float *samples, const char *path) {
    SHOW(earshot_recording_add(context, "take", samples, FRAMES, CHANNELS, RATE,
                               LIST("full-scale-db=90", "format=stereo")));
    SHOW(earshot_recording_save(context, "take", path, LIST("encoding=pcm24")));
}

static void render(EarshotContext *context) {
    static float samples[(FRAMES + BLOCK) * CHANNELS];
    EarshotScene *scene = load(context, "study/study.json", LIST("output.format=stereo"));
    SHOW(earshot_render_source(context, scene, 1, 0, FRAMES, samples));
    save(context, samples, "stem.wav");
    SHOW(earshot_render_source(context, scene, 2, 0, FRAMES, samples));

    EarshotStream *stream = NULL;
    SHOW(earshot_stream_open(context, scene, 0, &stream));
    for (int first = 0; first < FRAMES; first += BLOCK) {
        int64_t count = -1;
        SHOW(earshot_stream_read(context, stream, BLOCK, samples + first * CHANNELS, &count));
        printf("read %d frames\n", (int)count);
    }
    earshot_stream_free(stream);
    save(context, samples, "stream.wav");
    SHOW(earshot_measure(context, "take", LIST("file=stem.wav", "as=csv")));
    show_result_has(context, "stem.wav");

    SHOW(earshot_render_labels(context, scene, 0, FRAMES, NULL));
    show_result_has(context, "azimuth_deg");
    earshot_scene_free(scene);
}

static void share_assets(EarshotContext *context) {
    EarshotAssets *assets = earshot_assets_new();
    earshot_set_assets(context, assets);
    earshot_scene_free(load(context, "scenes/sample-keys.json", NULL));
    EarshotScene *scene = load(context, "scenes/sample-keys.json", LIST("quality=exact"));
    earshot_set_assets(context, NULL);
    earshot_assets_free(assets);
    SHOW(earshot_render_file(context, scene, 0, FRAMES, "cached.wav"));
    earshot_scene_free(scene);
}

static void locate_error(EarshotContext *context) {
    const char *text = "{\"duration\": 1,\n\"sources\": [\n"
                       "{\"name\": \"car\", \"sound\": {\"type\": \"noise\"}, \"width\": 400}]}";
    EarshotScene *scene = NULL;
    SHOW(earshot_scene_parse(context, text, "wrong.json", NULL, &scene));
    printf("%s, line %d, %s\n", earshot_error_file(context), earshot_error_line(context),
           earshot_error_key(context));
}

int main(void) {
    EarshotContext *context = earshot_context_new();
    describe(context, LIST("output.format=stereo"));
    describe(context, LIST("output.format=ambisonics", "output.order=1"));
    render(context);
    share_assets(context);
    locate_error(context);
    SHOW(earshot_fit(context, "inputs/pass.wav", "fit.json", LIST("speed-kmh=60", "as=json")));
    show_result_has(context, "\"speed_from\"");
    SHOW(earshot_test(context, "suite", NULL));
    SHOW(earshot_test(context, "study/study.json", LIST("as=json")));
    show_result_has(context, "no_fingerprint");
    earshot_context_free(context);
    return EXIT_SUCCESS;
}
