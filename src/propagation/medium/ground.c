#include "propagation/medium/ground.h"

#include "config/scalars.h"

#include <cerf.h>
#include <stddef.h>

enum { MAX_AREAS = 500, MAX_AREA_CORNERS = 2000 };

/** Several times as fast as the C library's division, which guards against overflow. */
static double complex reciprocal(double complex z) {
    return conj(z) / (square(creal(z)) + square(cimag(z)));
}

double complex ground_reflection(double flow_resistivity, double speed_of_sound_mps, double range_m,
                                 double cosine, double hz) {
    if (isinf(flow_resistivity) || hz <= 0) {
        return 1;
    }
    // The normalised admittance (Miki 1990).
    const double x = pow(hz / flow_resistivity, -0.632);
    const double complex admittance = reciprocal(1 + 5.50 * x + I * 8.43 * x);
    const double complex plane = (cosine - admittance) * reciprocal(cosine + admittance);
    // w is the numerical distance, and w_of_z the Faddeeva function. The formula is written for
    // e^(-iωt), hence the conjugate.
    const double complex w =
        (1 + I) * sqrt(PI * hz * range_m / (2 * speed_of_sound_mps)) * (cosine + admittance);
    return conj(plane + (1 - plane) * (1 + I * sqrt(PI) * w * w_of_z(w)));
}

/**
 * Flow resistivities in kPa·s/m² of the ground classes of CNOSSOS-EU and Nord2000 (Kephalopoulos et
 * al. 2012).
 */
static const struct {
    const char *name;
    double resistivity;
} SURFACES[] = {{"snow", 12.5},    {"heather", 31.5},  {"soil", 80},       {"grass", 200},
                {"lawn", 500},     {"gravel", 2000},   {"asphalt", 20000}, {"concrete", 200000},
                {"water", 200000}, {"rigid", INFINITY}};

static const Type NAME_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(SURFACES)};
static const Key POROUS_KEYS[] = {
    {"flow_resistivity", &NUMBER_TYPE, 0, REQUIRED, 1, 1e9, "kPa·s/m²",
     "Flow resistivity of the ground. The named surfaces have these values: snow 12.5, heather "
     "31.5, soil 80, grass 200, lawn 500, gravel 2000, asphalt 20000, and concrete and water "
     "200000."},
    {0},
};
static const Type POROUS_TYPE = {
    .kind = KIND_OBJECT,
    .name = "porous",
    .help = "Porous ground, whose impedance follows from its flow resistivity (Miki 1990).",
    .keys = POROUS_KEYS};

static bool read_surface(Reader *reader, const Key *key, const cJSON *node,
                         void *flow_resistivity) {
    (void)key;
    int surface = 0;
    if (cJSON_IsObject(node)) {
        return read_object(reader, &POROUS_TYPE, node, flow_resistivity);
    }
    TRY(read_scalar(reader, &(Key){.type = &NAME_TYPE}, node, &surface));
    *(double *)flow_resistivity = SURFACES[surface].resistivity;
    return true;
}

static const Type *const SURFACE_FORMS[] = {&NAME_TYPE, &POROUS_TYPE, NULL};
static const Type SURFACE_TYPE = {.kind = KIND_FORMS, .forms = SURFACE_FORMS, .read = read_surface};

typedef struct {
    Polygon polygon;
    double flow_resistivity;
} AreaKeys;

typedef struct {
    double flow_resistivity;
    const cJSON *areas;
} MixedKeys;

static const Key AREA_KEYS[] = {
    {"polygon", &POLYGON_TYPE, offsetof(AreaKeys, polygon), REQUIRED, 0, 0, NULL,
     "Its corners in order, clockwise or counter-clockwise."},
    {"surface", &SURFACE_TYPE, offsetof(AreaKeys, flow_resistivity), REQUIRED, 0, 0, NULL,
     "What the area is made of."},
    {0},
};
static const Type AREA_TYPE = {
    .kind = KIND_OBJECT,
    .name = "ground_area",
    .help = "A part of the ground with a surface of its own, such as a road.",
    .keys = AREA_KEYS};
static const Type AREAS_TYPE = {.kind = KIND_LIST, .item = &AREA_TYPE, .deferred = true};

static const Key MIXED_KEYS[] = {
    {"surface", &SURFACE_TYPE, offsetof(MixedKeys, flow_resistivity), REQUIRED, 0, 0, NULL,
     "The ground wherever no area lies."},
    {"areas", &AREAS_TYPE, offsetof(MixedKeys, areas), "[]", 0, 0, NULL,
     "A later area covers an earlier one."},
    {0},
};
static const Type MIXED_TYPE = {.kind = KIND_OBJECT,
                                .name = "mixed_ground",
                                .help = "Ground of several surfaces.",
                                .keys = MIXED_KEYS};

static bool read_area(Reader *reader, const cJSON *node, Ground *ground, GroundArea *area) {
    AreaKeys keys = {0};
    TRY(read_object(reader, &AREA_TYPE, node, &keys));
    *area = (GroundArea){keys.polygon, 0};
    while (area->surface < ground->surface_count &&
           ground->flow_resistivity[area->surface] != keys.flow_resistivity) {
        area->surface++;
    }
    TRY(area->surface < MAX_SURFACES ||
        FAIL_AT(reader, json_member(node, "surface"),
                "the ground has more than %d different surfaces; use fewer", MAX_SURFACES));
    ground->flow_resistivity[area->surface] = keys.flow_resistivity;
    ground->surface_count += area->surface == ground->surface_count;
    return true;
}

static bool read_mixed(Reader *reader, const cJSON *node, Ground *ground) {
    MixedKeys keys = {0};
    GroundArea *areas = NULL;
    const cJSON *item = NULL;
    int count = 0;
    int corners = 0;
    TRY(read_object(reader, &MIXED_TYPE, node, &keys));
    ground->flow_resistivity[0] = keys.flow_resistivity;
    TRY(read_list_start(reader, keys.areas, MAX_AREAS, "areas", &item, &count));
    TRY_ALLOC(reader->scratch, areas, count);
    for (int i = 0; i < count; i++, item = item->next) {
        TRY(read_area(reader, item, ground, &areas[i]));
        corners += areas[i].polygon.count;
        TRY(corners <= MAX_AREA_CORNERS ||
            FAIL_AT(reader, keys.areas, "the areas have more than %d corners in all; simplify them",
                    MAX_AREA_CORNERS));
    }
    return surface_borders_find(reader->arena, reader->scratch, areas, count, &ground->borders) ||
           FAIL_LOCATED(reader, keys.areas);
}

static bool read_ground(Reader *reader, const Key *key, const cJSON *node, void *field) {
    Ground *ground = field;
    *ground = (Ground){.exists = true, .surface_count = 1};
    return json_member(node, "surface") || json_member(node, "areas")
               ? read_mixed(reader, node, ground)
               : read_surface(reader, key, node, ground->flow_resistivity);
}

static const Type *const FORMS[] = {&NAME_TYPE, &POROUS_TYPE, &MIXED_TYPE, NULL};

const Type GROUND_TYPE = {.kind = KIND_FORMS, .forms = FORMS, .read = read_ground};
