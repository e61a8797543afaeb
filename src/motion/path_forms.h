/* The ways of writing a position, for path.c. */
#pragma once

#include "motion/path.h"

extern const Type PATH_POLAR_TYPE, PATH_PASS_BY_TYPE, PATH_POINTS_TYPE;

bool path_read_polar(Reader *reader, const cJSON *node, Vec3 origin_m, Path *path);
bool path_read_pass_by(Reader *reader, const cJSON *node, Vec3 origin_m, Path *path);
bool path_read_points(Reader *reader, const cJSON *node, Path *path);

#define COORDINATE_KEY(name)                                                                       \
    { name, &NUMBER_TYPE, 0, REQUIRED, -MAX_DISTANCE_M, MAX_DISTANCE_M, "m", NULL }
