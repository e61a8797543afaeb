#include "fit/fit_summary.h"

#include "io/escape.h"

static const char *const BASIS_NAMES[] = {"given", "tones", "level"};
static const char *const BASIS_WORDS[] = {"as given", "from the Doppler shift of the tones",
                                          "from the rise and fall of the level"};

static void write_found(const FitResult *result, TextWriter *writer) {
    const PassParameters pass = site_parameters(&result->scene.site);
    const PassMotion *motion = &result->motion;
    const SourceFit *source = &result->scene.source;
    writer_print(writer, "Found\n  speed      %.1f km/h, %s\n", pass.speed_kmh,
                 BASIS_WORDS[motion->speed_basis]);
    writer_print(writer, "  distance   %.1f m, %s\n", pass.distance_m,
                 BASIS_WORDS[motion->distance_basis]);
    const double ratio = motion->level_crossing_s / motion->geometry.crossing_s;
    if (motion->distance_basis == BASIS_TONES && fabs(log2(ratio)) > 1) {
        writer_print(writer,
                     "             The level suggests %.1f m: the source is directional, or its "
                     "pitch is changing.\n",
                     ratio * site_speed_mps(&result->scene.site) * motion->geometry.crossing_s);
    }
    if (motion->distance_basis != BASIS_GIVEN && !motion->has_steady_tones) {
        writer_text(
            writer,
            "             This can be wrong by a factor of 2 or more, and so the source's level\n"
            "             by 6 dB or more; give --distance if you know it.\n");
    }
    writer_print(writer, "  closest    at %.2f s, %s\n", pass.at_s,
                 BASIS_WORDS[motion->time_basis]);
    if (source->tones.count == 0) {
        writer_text(writer, "  tones      none\n");
        return;
    }
    writer_print(writer,
                 "  tones      %d, with %.0f %% of the source's power; they wander by %.2f %%\n",
                 source->tones.count, 100 * source->tone_share, 100 * motion->wander.deviation);
}

static void write_assumed(const FitResult *result, TextWriter *writer) {
    const FittedScene *scene = &result->scene;
    const PassRecording *recording = scene->recording;
    writer_text(
        writer,
        "Assumed\n  motion     straight and steady, from left to right, in still air at 20 °C\n");
    writer_print(writer, "  ground     %s\n",
                 scene->ground_json
                     ? scene->ground_json
                     : "none, so any reflection counts as part of the source; see --ground");
    writer_print(writer, "  heights    source %g m%s, microphone %g m%s\n", scene->site.height_m,
                 result->is_height_given ? "" : " (see --height)", scene->site.microphone_height_m,
                 result->is_microphone_height_given ? "" : " (see --mic-height)");
    writer_print(
        writer, "  scale      %.2f dB at full scale%s\n", recording->full_scale_db,
        recording->is_calibrated ? "" : "; the levels are uncalibrated without --full-scale-db");
    int masked = THIRD_200_HZ;
    while (masked >= 0 && !scene->source.noise.is_masked[masked]) {
        masked--;
    }
    if (masked >= 0) {
        writer_print(
            writer,
            "  bass       rumble hides the source up to %.0f Hz, so it is kept no louder there\n",
            third_hz(masked + 0.5));
    }
    if (scene->source.fade_s[0] + scene->source.fade_s[1] > 0) {
        writer_print(
            writer,
            "  editing    a fade-in of %.1f s and a fade-out of %.1f s, kept as output.fade\n",
            scene->source.fade_s[0], scene->source.fade_s[1]);
    }
    if (recording->channel_count > 1) {
        writer_text(writer, "  channels   the mean power of both; see --channel\n");
    } else if (recording->file_channel_count > 1) {
        writer_print(writer, "  channels   number %d of %d; see --channel\n",
                     recording->first_channel, recording->file_channel_count);
    }
}

void fit_summary_write_text(const FitResult *result, TextWriter *writer) {
    const FitError *error = &result->error;
    writer_print(writer, "%s: written\n", result->scene_path);
    write_found(result, writer);
    write_assumed(result, writer);
    writer_print(writer,
                 "Match from %.1f to %.1f s, over time and the third octaves from 100 Hz\n"
                 "  error      %.1f dB; the floor, between two seeds of the scene, is %.1f dB\n"
                 "  level      %+.1f dB on average, and %+.1f dB in A-weighted exposure\n",
                 result->pass.loud.from_s, result->pass.loud.to_s, error->error_db, error->floor_db,
                 error->bias_db, error->exposure_db);
}

void fit_summary_write_json(const FitResult *result, TextWriter *writer) {
    const FittedScene *scene = &result->scene;
    const PassParameters pass = site_parameters(&scene->site);
    const PassMotion *motion = &result->motion;
    const FitError *error = &result->error;
    writer_text(writer, "{\n  \"file\": ");
    writer_json_string(writer, result->scene_path);
    writer_print(writer,
                 ",\n  \"speed_kmh\": %.4g,\n  \"speed_from\": \"%s\",\n  \"distance_m\": %.4g,\n"
                 "  \"distance_from\": \"%s\",\n  \"at_s\": %.3f,\n  \"at_from\": \"%s\",\n",
                 pass.speed_kmh, BASIS_NAMES[motion->speed_basis], pass.distance_m,
                 BASIS_NAMES[motion->distance_basis], pass.at_s, BASIS_NAMES[motion->time_basis]);
    writer_print(
        writer,
        "  \"calibrated\": %s,\n  \"tones\": %d,\n  \"tone_share\": %.3f,\n  \"wander\": %.5f,\n",
        scene->recording->is_calibrated ? "true" : "false", scene->source.tones.count,
        scene->source.tone_share, motion->wander.deviation);
    writer_print(writer,
                 "  \"error_db\": %.2f,\n  \"floor_db\": %.2f,\n  \"bias_db\": %.2f,\n  "
                 "\"exposure_db\": %.2f\n}",
                 error->error_db, error->floor_db, error->bias_db, error->exposure_db);
}
