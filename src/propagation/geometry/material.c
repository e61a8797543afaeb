#include "propagation/geometry/material.h"

#include "base/numbers.h"
#include "config/scalars.h"

enum { OCTAVES = 7 };

/** Absorption at random incidence in the octaves from 125 Hz to 8 kHz (Vorländer 2008). */
static const struct {
    const char *name;
    double absorption[OCTAVES];
} MATERIALS[] = {
    {"concrete", {0.01, 0.01, 0.02, 0.02, 0.02, 0.05, 0.05}},
    {"rough_concrete", {0.02, 0.03, 0.03, 0.03, 0.04, 0.07, 0.07}},
    {"brick", {0.01, 0.02, 0.02, 0.03, 0.03, 0.04, 0.04}},
    {"rough_brick", {0.03, 0.03, 0.03, 0.04, 0.05, 0.07, 0.07}},
    {"stone", {0.02, 0.02, 0.03, 0.04, 0.05, 0.05, 0.05}},
    {"plaster", {0.02, 0.03, 0.04, 0.05, 0.04, 0.03, 0.02}},
    {"tiles", {0.01, 0.01, 0.01, 0.02, 0.02, 0.02, 0.02}},
    {"glass", {0.1, 0.05, 0.04, 0.03, 0.03, 0.03, 0.03}},
    {"double_glazing", {0.1, 0.07, 0.05, 0.03, 0.02, 0.02, 0.02}},
    {"wood", {0.18, 0.12, 0.1, 0.09, 0.08, 0.07, 0.07}},
    {"plasterboard", {0.15, 0.1, 0.06, 0.04, 0.04, 0.05, 0.05}},
    {"carpet", {0.07, 0.31, 0.49, 0.81, 0.66, 0.54, 0.48}},
    {"curtain", {0.3, 0.45, 0.65, 0.56, 0.59, 0.71, 0.71}},
    {"mineral_wool", {0.22, 0.6, 0.92, 0.9, 0.88, 0.88, 0.88}},
};

double material_reflection(const Material *material, double log2_hz) {
    return sqrt(greater(
        1 - (material->count == 1 ? material->values[0] : frequency_table_at(material, log2_hz)),
        0));
}

double material_max_reflection(const Material *material) {
    double least = 1;
    for (int i = 0; i < material->count; i++) {
        least = lesser(least, material->values[i]);
    }
    return sqrt(1 - least);
}

bool materials_are_equal(const Material *a, const Material *b) {
    TRY(a->count == b->count);
    for (int i = 0; i < a->count; i++) {
        TRY(a->log2_hz[i] == b->log2_hz[i] && a->values[i] == b->values[i]);
    }
    return true;
}

static const Type NAME_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(MATERIALS)};

static bool read_material(Reader *reader, const Key *key, const cJSON *node, void *field) {
    double number = 0;
    int index = 0;
    if (!cJSON_IsString(node) || json_number_value(node, &number)) {
        return frequency_table_read(reader, &(Key){key->name, .max = 1}, node, field);
    }
    return read_scalar(reader, &(Key){.type = &NAME_TYPE}, node, &index) &&
           frequency_table_make(reader->arena, 125, 1, MATERIALS[index].absorption, OCTAVES, field);
}

static const Type *const FORMS[] = {&NUMBER_TYPE, &NAME_TYPE, &FREQUENCY_ROWS_TYPE, NULL};

const Type MATERIAL_ABSORPTION_TYPE = {
    .kind = KIND_FORMS,
    .name = "absorption",
    .help = "The fraction of the incident energy that a surface absorbs, from 0 (rigid) to 1: one "
            "figure, a material, or a table that is interpolated over octaves.",
    .forms = FORMS,
    .read = read_material};
