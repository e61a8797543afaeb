#include "render/voice.h"

#include "render/schedule.h"

/** A sound with a beginning or an end rises and falls within this time. */
#define EDGE_S 0.001

/** The arrival is solved this many samples apart, and joined by straight lines. */
enum { ARRIVAL_STEP = 8 };

Voice voice_of_source(const Scene *scene, const Source *source) {
    const double c = scene->air.speed_of_sound_mps;
    const Path *listener = &scene->listener.path;
    Voice voice = {
        .source = source,
        .sound = &source->sound,
        .random = source->random,
        .emitter = source->emitter,
        .gain = source->gain,
        .first_s = arrival_time_s(&source->emitter, c, listener, source->sound.begin_s),
        .last_s = arrival_time_s(&source->emitter, c, listener, source->sound.end_s),
    };
    if (voice.sound->partial_count > 0) {
        schedule_partials(scene, &voice);
    }
    return voice;
}

unsigned voice_gating(const Voice *voice, double from_s, double to_s) {
    const double slowest_edge_s = 4 * EDGE_S; // as heard from a source that recedes
    return from_s < voice->first_s + slowest_edge_s || to_s > voice->last_s - slowest_edge_s
               ? PER_SAMPLE_GATE
               : 0;
}

Arrival voice_arrival(const Scene *scene, const Voice *voice, const Pose *pose) {
    return arrival_at(&voice->emitter, scene->air.speed_of_sound_mps, &pose->motion, pose->time_s);
}

static double curve_gain(const Voice *voice, double emission_s) {
    const double db = curve_at(&voice->source->gain_db, emission_s);
    return db != 0 ? gain_from_db(db) : 1;
}

double voice_gain(const Voice *voice, const Arrival *arrival, unsigned per_sample) {
    return voice->gain * (per_sample & PER_SAMPLE_SPREADING ? 1 : arrival->gain) *
           (per_sample & PER_SAMPLE_GAIN ? 1 : curve_gain(voice, arrival->emission_s));
}

void voice_spread(const Voice *voice, const Arrival *arrival, const Pose *pose, Spread *spread) {
    const Source *source = voice->source;
    const Vec3 offset_m = arrival->offset_m;
    Extent extent = {
        .width_deg = curve_at(&source->width_deg, arrival->emission_s),
        .vertical_deg = curve_at(&source->vertical_deg, arrival->emission_s),
        .is_patch = source->vertical_deg.bounds.high > 0,
        .surrounding = smooth_step(1 - arrival->distance_m / voice->emitter.min_distance_m),
    };
    if (source->size_m > 0) {
        const double level_m = sqrt(square(offset_m.x) + square(offset_m.y));
        extent.width_deg =
            greater(extent.width_deg, 2 * atan2(source->size_m / 2, level_m) / RADIANS_PER_DEGREE);
    }
    spread_points(vec_unit(offset_m), &extent, &pose->head, spread);
}

static Arrival arrival_of_sample(const Scene *scene, const Voice *voice, int64_t sample) {
    const double time_s = (double)sample / scene->output.sample_rate;
    const Motion ear = path_at(&scene->listener.path, time_s);
    return arrival_at(&voice->emitter, scene->air.speed_of_sound_mps, &ear, time_s);
}

static double gate_at(const Voice *voice, double emission_s) {
    return smooth_step((emission_s - voice->sound->begin_s) / EDGE_S) *
           smooth_step((voice->sound->end_s - emission_s) / EDGE_S);
}

void voice_sample_gains(const Scene *scene, const Voice *voice, unsigned per_sample, int64_t first,
                        int count, float *gains) {
    Arrival after = arrival_of_sample(scene, voice, first);
    for (int done = 0; done < count; done += ARRIVAL_STEP) {
        const Arrival before = after;
        after = arrival_of_sample(scene, voice, first + done + ARRIVAL_STEP);
        for (int i = 0; i < ARRIVAL_STEP; i++) {
            const double share = (double)i / ARRIVAL_STEP;
            const double emission_s = lerp(before.emission_s, after.emission_s, share);
            double gain = per_sample & PER_SAMPLE_GATE ? gate_at(voice, emission_s) : 1;
            gain *= per_sample & PER_SAMPLE_GAIN ? curve_gain(voice, emission_s) : 1;
            gain *= per_sample & PER_SAMPLE_SPREADING ? lerp(before.gain, after.gain, share) : 1;
            gains[done + i] = (float)gain;
        }
    }
}
