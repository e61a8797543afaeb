#include "sound/eq.h"

void eq_at(const Eq *eq, double time_s, EqNow *now) {
    now->eq = eq;
    for (int i = 0; i < eq->count; i++) {
        now->db[i] = curve_at(&eq->db[i], time_s);
    }
}

double eq_power_gain(const EqNow *now, double hz) {
    const Eq *eq = now->eq;
    if (eq->count == 0) {
        return 1;
    }
    const double octave = log2(greater(hz, 1e-3));
    const int below = last_at_most(eq->octaves, eq->count, octave);
    if (below < 0 || below + 1 == eq->count) {
        return gain_from_db(2 * now->db[below < 0 ? 0 : below]);
    }
    const double share =
        (octave - eq->octaves[below]) / (eq->octaves[below + 1] - eq->octaves[below]);
    return gain_from_db(2 * lerp(now->db[below], now->db[below + 1], share));
}

double eq_slope(const Eq *eq) {
    double slope = 0;
    for (int i = 0; i < eq->count; i++) {
        slope = greater(slope, eq->db[i].bounds.slope);
    }
    return slope;
}

static const Key COLUMNS[] = {
    {"frequency", &NUMBER_TYPE, 0, REQUIRED, 1, 1e6, "Hz", NULL},
    {"gain", &CURVE_TYPE, 0, REQUIRED, -200, 100, "dB", NULL},
    {0},
};
static const Type POINT_TYPE = {.kind = KIND_ROW, .keys = COLUMNS};

static bool read_eq(Reader *reader, const Key *key, const cJSON *node, void *field) {
    (void)key;
    Eq *eq = field;
    const bool lone = cJSON_IsArray(node) && node->child && !cJSON_IsArray(node->child);
    eq->count = lone ? 1 : cJSON_GetArraySize(node);
    if (!cJSON_IsArray(node) || eq->count > MAX_EQ_POINTS) {
        return REFUSE_AT(reader, node, "expected up to %d pairs, as in [[100, 0], [4000, -6]]",
                         MAX_EQ_POINTS);
    }
    TRY_ALLOC(reader->arena, eq->octaves, eq->count);
    TRY_ALLOC(reader->arena, eq->db, eq->count);
    const cJSON *row = lone ? node : node->child;
    for (int i = 0; row && i < eq->count; i++, row = row->next) {
        double hz = 0;
        if (!cJSON_IsArray(row) || cJSON_GetArraySize(row) != 2) {
            return REFUSE_AT(reader, row, "expected a pair: [frequency, gain]");
        }
        reader->random = random_branch(reader->random, i);
        TRY(read_value(reader, &COLUMNS[0], row->child, &hz));
        TRY(read_value(reader, &COLUMNS[1], row->child->next, &eq->db[i]));
        eq->octaves[i] = log2(hz);
        if (i > 0 && eq->octaves[i] <= eq->octaves[i - 1]) {
            return REFUSE_AT(reader, row, "frequencies must rise; sort the points");
        }
    }
    return true;
}

const Type EQ_TYPE = {.kind = KIND_LIST, .item = &POINT_TYPE, .read = read_eq};
