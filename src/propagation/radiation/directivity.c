#include "propagation/radiation/directivity.h"

#include "base/numbers.h"
#include "config/scalars.h"

#include <stddef.h>

/**
 * Returns the index of the last value at or below `x`, and writes the interpolation fraction
 * towards the next. Outside the values, it returns the nearest end with a fraction of 0.
 */
static int find_interval(const double *values, int count, double x, double *fraction) {
    const int below = last_index_at_most(values, count, x);
    *fraction = below < 0 || below + 1 == count
                    ? 0
                    : (x - values[below]) / (values[below + 1] - values[below]);
    return below < 0 ? 0 : below;
}

double directivity_table_gain(const Directivity *d, double angle_deg, double hz) {
    double angle_fraction = 0;
    double frequency_fraction = 0;
    const int columns = d->frequency_count;
    const int row = find_interval(d->angles_deg, d->angle_count, angle_deg, &angle_fraction);
    const double *lower_row =
        &d->db[row * columns +
               find_interval(d->log2_hz, columns, log2(hz + 1e-9), &frequency_fraction)];
    const double *upper_row = lower_row + (angle_fraction > 0 ? columns : 0);
    return gain_from_db(lerp(
        lerp(lower_row[0], lower_row[frequency_fraction > 0], frequency_fraction),
        lerp(upper_row[0], upper_row[frequency_fraction > 0], frequency_fraction), angle_fraction));
}

typedef struct {
    Rows angles, frequencies;
    const cJSON *db;
} TableKeys;

static const Type NUMBERS_TYPE = {.kind = KIND_LIST, .item = &NUMBER_TYPE};
static const Type ROWS_TYPE = {.kind = KIND_LIST, .item = &NUMBERS_TYPE, .deferred = true};

static const Key TABLE_KEYS[] = {
    {"angles", &NUMBERS_TYPE, offsetof(TableKeys, angles), REQUIRED, 0, 180, "degrees",
     "Angles from the direction that the source faces, in increasing order from 0."},
    {"frequencies", &NUMBERS_TYPE, offsetof(TableKeys, frequencies), REQUIRED, 1, 1e6, "Hz",
     "Frequencies at the source, before any Doppler shift, in increasing order."},
    {"db", &ROWS_TYPE, offsetof(TableKeys, db), REQUIRED, -200, 200, "dB",
     "One row for each angle, with a level for each frequency. The row for 0 degrees is "
     "subtracted from every row."},
    {0},
};
static const Type TABLE_TYPE = {
    .kind = KIND_OBJECT,
    .name = "directivity_table",
    .help = "A directivity that is symmetric about the source's axis. Levels are interpolated "
            "linearly over angle and log frequency.",
    .keys = TABLE_KEYS};

/** Copies a list of numbers into the reader's arena. Fails unless they strictly increase. */
static bool copy_increasing(Reader *reader, const Rows *rows, double **values) {
    for (int i = 1; i < rows->count; i++) {
        if (rows->values[i] <= rows->values[i - 1]) {
            return FAIL_AT(reader, row_node(rows, i),
                           "these values must rise strictly; sort them and remove duplicates");
        }
    }
    *values = arena_copy(reader->arena, rows->values, (size_t)rows->count, sizeof(double));
    return *values != NULL;
}

static bool read_table(Reader *reader, const cJSON *node, Directivity *d) {
    TableKeys keys = {0};
    TRY(read_object(reader, &TABLE_TYPE, node, &keys));
    *d = (Directivity){.angle_count = keys.angles.count, .frequency_count = keys.frequencies.count};
    TRY(copy_increasing(reader, &keys.angles, &d->angles_deg) &&
        copy_increasing(reader, &keys.frequencies, &d->log2_hz));
    TRY(d->angles_deg[0] == 0 ||
        FAIL_AT(reader, keys.angles.node,
                "levels are relative to the source's axis, so the angles must begin with 0"));
    if (!cJSON_IsArray(keys.db) || cJSON_GetArraySize(keys.db) != d->angle_count) {
        return FAIL_AT(reader, keys.db, "expected %d rows, one for each angle", d->angle_count);
    }
    TRY_ALLOC(reader->arena, d->db, (size_t)d->angle_count * (size_t)d->frequency_count);
    const double *on_axis = NULL;
    double *db = d->db;
    for (const cJSON *item = keys.db->child; item; item = item->next) {
        Rows row;
        TRY(read_rows(reader, &NUMBERS_TYPE, &TABLE_KEYS[2], item, &row));
        TRY(row.count == d->frequency_count ||
            FAIL_AT(reader, item, "expected %d levels, one for each frequency",
                    d->frequency_count));
        on_axis = on_axis ? on_axis : row.values;
        for (int i = 0; i < row.count; i++) {
            *db++ = row.values[i] - on_axis[i];
        }
    }
    for (int i = 0; i < d->frequency_count; i++) {
        d->log2_hz[i] = log2(d->log2_hz[i]);
    }
    return true;
}

static const char *const PATTERNS[] = {"omni", "cardioid", "dipole"};
static const Type PATTERN_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(PATTERNS)};
static const Type *const FORMS[] = {&PATTERN_TYPE, &TABLE_TYPE, NULL};

static bool read_directivity(Reader *reader, const Key *key, const cJSON *node, void *field) {
    (void)key;
    int pattern = 0;
    if (cJSON_IsObject(node)) {
        return read_table(reader, node, field);
    }
    TRY(read_scalar(reader, &(Key){.type = &PATTERN_TYPE}, node, &pattern));
    *(Directivity *)field = (Directivity){.dipole_weight = pattern / 2.0};
    return true;
}

const Type DIRECTIVITY_TYPE = {.kind = KIND_FORMS, .forms = FORMS, .read = read_directivity};

double directivity_steepness(const Directivity *directivity) {
    const int columns = directivity->frequency_count;
    double steepest = 0;
    for (int i = columns; i < directivity->angle_count * columns; i++) {
        const double *angles_deg = &directivity->angles_deg[i / columns];
        steepest = greater(steepest, fabs(directivity->db[i] - directivity->db[i - columns]) /
                                         (angles_deg[0] - angles_deg[-1]));
    }
    return steepest;
}
