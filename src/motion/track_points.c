#include "motion/track_points.h"

#include "motion/trajectory.h"

/* The ellipsoid of WGS 84. */
#define EQUATORIAL_RADIUS_M 6378137.0
#define ECCENTRICITY_SQUARED 0.00669437999014

/** Returns the Earth-centred, Earth-fixed coordinates of a point on the ellipsoid, in metres. */
static Vec3 geodetic_to_ecef(double latitude_deg, double longitude_deg) {
    const Vec3 up = vec_from_angles(longitude_deg, latitude_deg);
    const double radius_m = EQUATORIAL_RADIUS_M / sqrt(1 - ECCENTRICITY_SQUARED * square(up.z));
    return (Vec3){radius_m * up.x, radius_m * up.y, radius_m * (1 - ECCENTRICITY_SQUARED) * up.z};
}

/** An outlier lengthens the path by more than this, and would take more than this acceleration. */
#define MIN_DETOUR_M 40.0
#define MAX_ACCELERATION_MPS2 30.0

/** At either end of a track, an outlier is told by this speed alone. */
#define MAX_SPEED_MPS 340.0

static double ground_distance_m(const double *a, const double *b) {
    return vec_distance(geodetic_to_ecef(a[1], a[2]), geodetic_to_ecef(b[1], b[2]));
}

static bool is_too_fast(const double *a, const double *b) {
    return ground_distance_m(a, b) > MAX_SPEED_MPS * greater(fabs(b[0] - a[0]), 1);
}

/** `points` holds the rows that have been kept so far. `remaining` rows follow `row`. */
static bool is_outlier(const TimeSeries *points, const double *row, int remaining) {
    const double *after = row + 4;
    const int kept = points->count;
    if (kept == 0) {
        return remaining >= 2 && is_too_fast(row, after) && !is_too_fast(after, after + 4);
    }
    const double *before = &points->rows[4 * kept - 4];
    if (remaining == 0) {
        return kept >= 2 && is_too_fast(before, row) && !is_too_fast(before - 4, before);
    }
    const double direct_m = ground_distance_m(before, after);
    const double detour_m =
        ground_distance_m(before, row) + ground_distance_m(row, after) - direct_m;
    return detour_m > greater(MIN_DETOUR_M, direct_m / 2) &&
           detour_m > MAX_ACCELERATION_MPS2 * (row[0] - before[0]) * (after[0] - row[0]) &&
           !is_too_fast(before, after);
}

void track_remove_outliers(TimeSeries *points, SkippedRows *outliers) {
    bool is_elsewhere = false;
    for (int i = 0; i < points->count; i++) {
        is_elsewhere |= fabs(points->rows[4 * i + 1]) + fabs(points->rows[4 * i + 2]) > 1;
    }
    // The first pass removes the fixes at latitude and longitude 0, and the second the outliers.
    for (int pass = 0; pass < 2; pass++) {
        const int count = points->count;
        points->count = 0;
        for (int i = 0; i < count; i++) {
            const double *row = &points->rows[4 * i];

            if (pass ? is_outlier(points, row, count - 1 - i)
                     : is_elsewhere && row[1] == 0 && row[2] == 0) {
                skipped_rows_add(outliers, points->lines[i]);
            } else {
                time_series_add(points, row, points->lines[i]);
            }
        }
    }
}

void track_project(const double origin[3], TimeSeries *points) {
    const Vec3 origin_m = geodetic_to_ecef(origin[0], origin[1]);
    const Vec3 north = vec_from_angles(origin[1], origin[0] + 90);
    const Vec3 west = vec_from_angles(origin[1] - 90, 0);
    for (double *row = points->rows; row < points->rows + 4 * points->count; row += 4) {
        const Vec3 relative_m = vec_sub(geodetic_to_ecef(row[1], row[2]), origin_m);
        row[1] = vec_dot(relative_m, north);
        row[2] = vec_dot(relative_m, west);
        row[3] -= origin[2];
    }
}

bool track_check_points(const char *path, const TimeSeries *points, double span_s, double limit_mps,
                        double *top_speed_mps, Diagnostics *diagnostics) {
    const double *earlier = points->rows;
    span_s = lesser(span_s, points->rows[4 * points->count - 4] - points->rows[0]);
    *top_speed_mps = 0;
    for (int i = 0; i < points->count; i++) {
        const double *row = &points->rows[4 * i];
        const Vec3 position_m = {row[1], row[2], row[3]};
        TRY((vec_length(position_m) <= MAX_DISTANCE_M && fabs(row[0]) <= 1e9) ||
            FAIL(diagnostics, ERROR_INPUT,
                 "%s:%d: this point is out of range; keep positions within 10000 km and times "
                 "within 1e9 s, or state their \"units\"",
                 path, points->lines[i]));
        while (earlier + 4 < row && row[0] - earlier[4] >= span_s) {
            earlier += 4;
        }
        const double speed_mps =
            i ? vec_distance(position_m, (Vec3){earlier[1], earlier[2], earlier[3]}) /
                    greater(row[0] - earlier[0], span_s)
              : 0;
        TRY(limit_mps == 0 || speed_mps < limit_mps ||
            FAIL(diagnostics, ERROR_INPUT,
                 "%s:%d: the track moves at %.0f m/s here, which is not below the speed of sound; "
                 "remove the point, or state the \"units\"",
                 path, points->lines[i], speed_mps));
        *top_speed_mps = greater(*top_speed_mps, speed_mps);
    }
    return true;
}
