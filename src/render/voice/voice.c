#include "render/voice/voice.h"

#include "sound/displacement.h"
#include "sound/level.h"

double voice_curve_gain(const Voice *voice, double emission_s) {
    const double db = curve_at(&voice->source->gain_db, emission_s);
    double fade = 1;
    for (const GateList *link = voice->slow_gates; link; link = link->outer) {
        fade *= gate_gain(&link->gate, emission_s);
    }
    return db != 0 ? fade * gain_from_db(db) : fade;
}

double voice_gain(const Voice *voice, const Arrival *arrival, unsigned per_sample) {
    return voice->gain * (per_sample & PER_SAMPLE_SPREADING ? 1 : arrival->gain) *
           (per_sample & PER_SAMPLE_GAIN ? 1 : voice_curve_gain(voice, arrival->emission_s));
}

ApparentSource voice_apparent_source(const Voice *voice, const Arrival *arrival) {
    const Source *source = voice->source;
    const Vec3 offset_m = arrival->offset_m;
    const double surrounding = smooth_step(1 - arrival->distance_m / voice->emitter.min_distance_m);
    Extent extent = {
        .width_deg = curve_at(&source->width_deg, arrival->emission_s),
        .vertical_deg = curve_at(&source->vertical_width_deg, arrival->emission_s),
        .has_height = source->vertical_width_deg.bounds.high > 0,
        .ring_fraction = surrounding,
        .correlation = curve_at(&source->correlation, arrival->emission_s),
    };
    if (source->size_m > 0) {
        const double horizontal_m = sqrt(square(offset_m.x) + square(offset_m.y));
        extent.width_deg = greater(extent.width_deg, 2 * atan2(source->size_m / 2, horizontal_m) /
                                                         RADIANS_PER_DEGREE);
    }
    if (voice->pinned) {
        return (ApparentSource){
            spread_direction_at(vec_unit(offset_m), &extent, voice->across, voice->upward),
            {.ring_fraction = surrounding}};
    }
    return (ApparentSource){vec_unit(offset_m), extent};
}

void voice_points(const Scene *scene, const Voice *voice, const ApparentSource *apparent,
                  const Axes *head, Spread *spread) {
    if (!scene->output.microphones) {
        spread_points(apparent->direction, &apparent->extent, head, spread);
        return;
    }
    spread->count = spread->source_count = 1;
    spread->direction[0] = (Vec3){voice->receiver, 0, 0};
    spread->power_fraction[0] = 1;
    spread->coherence = 0;
}

void voice_spread(const Scene *scene, const Voice *voice, const Arrival *arrival, const Axes *head,
                  Spread *spread) {
    const Sound *sound = voice->sound;
    ApparentSource apparent = voice_apparent_source(voice, arrival);
    if (sound->displacement) {
        const Instant instant = voice_instant(voice, arrival->emission_s);
        const DisplacementState displaced =
            displacement_at(sound->displacement, &instant, sound->displacement_count);
        double degrees[2];
        displacement_angles(&displaced, sound->displacement_index, degrees);
        apparent.direction = spread_offset_direction(apparent.direction, degrees[0], degrees[1]);
    }
    voice_points(scene, voice, &apparent, head, spread);
}
