#include "sound/event_process.h"

#include "sound/level.h"
#include "sound/mix.h"

/** Time is divided into cells of this length, within which the rate is taken as constant. */
#define CELL_S 0.03125

/** The numbers of points for averaging over the distributions of level and pitch. */
enum { LEVEL_STEPS = 512, PITCH_STEPS = 9 };

EventProcess event_process_of(const Sound *event, Curve rate) {
    return (EventProcess){event, OPEN_GATE, rate, .gain = curve_constant(1),
                          .pitch = curve_constant(1)};
}

/** The inverse distribution function of the level, which is a truncated exponential. */
static double level_quantile_db(const EventProcess *process, double probability) {
    const double k = process->rarity;
    return process->spread_db *
           (2 * (k > 0 ? -log1p(probability * expm1(-k)) / k : probability) - 1);
}

/** Returns one of the four 16-bit slices of a key, as a uniform number between 0 and 1. */
static double uniform_from_bits(RandomKey bits, unsigned slice) {
    return ((double)(uint16_t)(bits >> (16 * slice)) + 0.5) / 65536;
}

Part event_process_draw(const EventProcess *process, RandomKey key) {
    const RandomKey bits = random_branch(key, -1);
    const double octaves = process->spread_octaves * (2 * uniform_from_bits(bits, 1) - 1);
    Part part = part_of(process->event,
                        gain_from_db(level_quantile_db(process, uniform_from_bits(bits, 0)) +
                                     octaves * process->db_per_octave));
    part.random = key;
    part.pitch = exp2(octaves);
    part.is_point = true;
    part.width_fraction = 2 * uniform_from_bits(bits, 2) - 1;
    part.height_fraction = 2 * uniform_from_bits(bits, 3) - 1;
    const Vec3 area = process->area_m;
    if (area.x + area.y + area.z > 0) {
        const RandomKey position_bits = random_branch(key, -2);
        part.offset =
            trajectory_fixed((Vec3){area.x * (uniform_from_bits(position_bits, 0) - 0.5),
                                    area.y * (uniform_from_bits(position_bits, 1) - 0.5),
                                    area.z * (uniform_from_bits(position_bits, 2) - 0.5)});
    }
    return part;
}

/** Returns the longest duration of an event. A waveform lasts longer at a lower pitch. */
static double max_event_duration_s(const EventProcess *process, double pitch) {
    const double min_pitch = pitch * process->pitch.bounds.low * exp2(-process->spread_octaves);
    return lesser(process->gate.to_s, process->event->end_s / lesser(min_pitch, 1));
}

/** Draws from a Poisson distribution of mean 1, by inverting its distribution function. */
static int poisson_of_mean_one(RandomKey bits) {
    double uniform = (double)(bits >> 11U) * 0x1p-53;
    double probability = exp(-1);
    int count = 0;
    while (uniform > probability && count < 20) {
        uniform -= probability;
        probability /= ++count;
    }
    return count;
}

static bool list_event(const EventProcess *process, const PartQuery *query, RandomKey key,
                       double time_s) {
    Part part = event_process_draw(process, key);
    part.start_s = time_s;
    part.gain *= curve_at(&process->gain, time_s);
    part.pitch *= curve_at(&process->pitch, time_s);
    part.gate = process->gate;
    part.gate.from_s += time_s;
    part.gate.to_s += time_s;
    return query->visit(query->visitor, &part);
}

/**
 * Lists the events of one cell. Events are placed on the axis of the integrated rate, where the
 * process has a rate of 1, and mapped back to time. Each unit interval of that axis has its own
 * random key, so its events are the same for every query.
 */
static bool list_cell(const EventProcess *process, const PartQuery *query, int64_t cell) {
    const double from = curve_integral(&process->rate, (double)cell * CELL_S);
    const double to = curve_integral(&process->rate, (double)(cell + 1) * CELL_S);
    for (int64_t interval = (int64_t)floor(from); (double)interval < to && from < to; interval++) {
        const RandomKey bits = random_branch(query->random, interval);
        const int count = process->regular ? 1 : poisson_of_mean_one(bits);
        for (int i = 0; i < count; i++) {
            const RandomKey key = random_branch(bits, i);
            const double integral =
                (double)interval + (process->regular ? 0 : (double)(key >> 11U) * 0x1p-53);
            if (integral >= from && integral < to) {
                TRY(list_event(process, query, key,
                               ((double)cell + (integral - from) / (to - from)) * CELL_S));
            }
        }
    }
    return true;
}

static bool list_events(const void *data, const PartQuery *query) {
    const EventProcess *process = data;
    const double from_s = query->from_s - max_event_duration_s(process, query->pitch);
    for (int64_t cell = (int64_t)floor(from_s / CELL_S); (double)cell * CELL_S <= query->to_s;
         cell++) {
        TRY(list_cell(process, query, cell));
    }
    return true;
}

/**
 * Returns the expected value, over random events, of the squared gain times `measure`. `measure`
 * gets a query with the event's pitch, and must depend on the pitch only through the weighting.
 */
static double event_process_mean(const EventProcess *process, const LevelQuery *query,
                                 double (*measure)(const EventProcess *process,
                                                   const LevelQuery *query)) {
    double power_gain = 0;
    for (int i = 0; i < LEVEL_STEPS; i++) {
        power_gain += square(gain_from_db(level_quantile_db(process, (i + 0.5) / LEVEL_STEPS)));
    }
    double sum = 0;
    double measured = 0;
    for (int i = 0; i < PITCH_STEPS; i++) {
        const double octaves = process->spread_octaves * ((2 * i + 1.0) / PITCH_STEPS - 1);
        LevelQuery pitched = *query;
        pitched.pitch *= exp2(octaves) * curve_at(&process->pitch, 0);
        const bool needs_measuring = i == 0 || (query->a_weighted && process->spread_octaves > 0);
        measured = needs_measuring ? measure(process, &pitched) : measured;
        sum += square(gain_from_db(octaves * process->db_per_octave)) * measured;
    }
    return power_gain / LEVEL_STEPS * sum / PITCH_STEPS;
}

static double event_energy(const EventProcess *process, const LevelQuery *query) {
    return sound_energy(process->event, &process->gate, query);
}

static double event_process_power(const Sound *sound, double time_s, const LevelQuery *query) {
    (void)time_s;
    const EventProcess *process = sound->data;
    return control_at(&process->rate, 0, query) * square(control_at(&process->gain, 0, query)) *
           event_process_mean(process, query, event_energy);
}

bool event_process_make(Arena *arena, const EventProcess *process, Sound *sound) {
    Part farthest = part_of(process->event, 1);
    farthest.offset = trajectory_fixed(vec_scale(process->area_m, 0.5));
    const double rate = process->rate.bounds.high;
    part_bounds_add(&sound->parts.bounds, &farthest, rate * max_event_duration_s(process, 1));
    sound->parts.bounds.events_per_s += rate;
    sound->parts.list = list_events;
    sound->level.power_at = event_process_power;
    sound->data = arena_copy(arena, process, 1, sizeof *process);
    return sound->data != NULL;
}

bool event_process_make_part(Reader *reader, const cJSON *node, const SoundContext *context,
                             EventProcess *process, double reference_rate, double power_pa2,
                             Part *part) {
    Sound *sound = NULL;
    TRY(curve_prepare_integral(reader, node, &process->rate));
    TRY(sound_new(reader->arena, &sound) && event_process_make(reader->arena, process, sound));
    const double energy =
        event_process_mean(process, &(LevelQuery){false, 1, context->scratch, false}, event_energy);
    *part = part_of(sound, sqrt(power_pa2 / (reference_rate * energy)));
    return true;
}
