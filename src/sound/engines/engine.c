/*
 * The "engine" sound: the orders of a rotating machine, which are sinusoids at multiples of its
 * rotation frequency.
 */
#include "sound/engines/gearbox.h"
#include "sound/sound.h"

typedef struct {
    Gearbox gearbox;
    CurvePairs orders;
} Engine;

static void engine_partials(const void *data, const Instant *instant, Partial *partials) {
    const Engine *engine = data;
    const double hz = instant->pitch * curve_at(&engine->gearbox.rpm, instant->time_s) / 60;
    const double revolutions =
        instant->pitch * curve_integral(&engine->gearbox.rpm, instant->time_s) / 60;
    for (int i = 0; i < engine->orders.count; i++) {
        const double order = engine->orders.numbers[i];
        const double level_db = curve_at(&engine->orders.curves[i], instant->time_s);
        partials[i] = (Partial){order * hz, sqrt(2) * REFERENCE_PA * gain_from_db(level_db),
                                order * revolutions};
    }
}

static bool read_engine(Reader *outer, const Type *type, const cJSON *node,
                        const SoundContext *context, Sound *sound) {
    (void)context;
    Reader reader = *outer;
    Engine *engine = NULL;
    TRY_ALLOC(reader.arena, engine, 1);
    // The rpm is prepared before the orders are read, because their levels may be curves of it.
    TRY(read_keys(&reader, type, node, NULL, "orders", engine));
    TRY(gearbox_prepare(&reader, node, &engine->gearbox));
    reader.rpm = &engine->gearbox.rpm;
    TRY(read_keys(&reader, type, node, "orders", NULL, engine));
    double max_order = 0;
    for (int i = 0; i < engine->orders.count; i++) {
        const CurveBounds *db = &engine->orders.curves[i].bounds;
        max_order = greater(max_order, engine->orders.numbers[i]);
        sound->partials.max_nepers_per_s = greater(sound->partials.max_nepers_per_s,
                                                   10 * NEPERS_PER_DB * db->slope + 100 * db->jump);
    }
    sound->data = engine;
    sound->level.is_set = true;
    sound->partials.count = engine->orders.count;
    sound->partials.hz = curve_bounds_scaled(&engine->gearbox.rpm.bounds, max_order / 60);
    sound->partials.at = engine_partials;
    return true;
}

static const Key ORDER_COLUMNS[] = {
    {"order", &NUMBER_TYPE, 0, REQUIRED, 0.01, 1e4, NULL, NULL},
    {"level", &CURVE_TYPE, 0, REQUIRED, -200, 200, "dB", NULL},
    {0},
};
static const Type ORDER_TYPE = {.kind = KIND_ROW, .keys = ORDER_COLUMNS};
static const Type ORDERS_TYPE = {.kind = KIND_LIST, .item = &ORDER_TYPE, .read = curve_pairs_read};

static const Key ENGINE_KEYS[] = {
    GEARBOX_KEYS(Engine),
    {"orders", &ORDERS_TYPE, offsetof(Engine, orders), REQUIRED, 0, 0, NULL,
     "[order, level] pairs: the order in cycles per revolution, and its level in dB at 1 m. A "
     "level may be a curve, and with \"by\": \"rpm\" it is a function of the rpm."},
    {0},
};

const SoundType ENGINE_SOUND =
    SOUND_TYPE_OF("engine",
                  "The orders of a rotating machine: sinusoids at multiples of the rotation "
                  "frequency, each at its own absolute level.",
                  ENGINE_KEYS, read_engine);
