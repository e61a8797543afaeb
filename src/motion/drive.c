#include "motion/drive.h"

/** The corners of such a curve fall at unknown times, so it is integrated in short pieces. */
#define PIECE_S 0.015625
#define INSTANT_S 1e-4

typedef struct {
    Drive drive;
    Driver driver;
    Curve table;
} Driven;

static double speed_at(const Drive *drive, double scene_s) {
    return vec_length(path_at(&drive->source, scene_s).velocity_mps);
}

static CurvePoint driver_at(const Driven *driven, double time_s) {
    const Drive *drive = &driven->drive;
    const double scene_s = drive->start_s + time_s;
    if (driven->driver >= BY_SPEED) {
        const double unit = driven->driver == BY_SPEED_KMH ? 3.6 : 1;
        const double speed = speed_at(drive, scene_s);
        return (CurvePoint){unit * speed,
                            unit * (speed_at(drive, scene_s + INSTANT_S) - speed) / INSTANT_S};
    }
    const Motion source = path_at(&drive->source, scene_s);
    const Motion ear = path_at(&drive->listener, scene_s);
    const Vec3 way = vec_sub(source.position_m, ear.position_m);
    const Vec3 velocity = vec_sub(source.velocity_mps, ear.velocity_mps);
    if (driven->driver == BY_DISTANCE) {
        return (CurvePoint){vec_length(way), vec_dot(vec_unit(way), velocity)};
    }
    const double turn = vec_cross(way, velocity).z / (square(way.x) + square(way.y) + 1e-12);
    return (CurvePoint){atan2(way.y, way.x) / RADIANS_PER_DEGREE, turn / RADIANS_PER_DEGREE};
}

static CurvePoint driven_at(const void *shape, double time_s) {
    const Driven *driven = shape;
    const CurvePoint x = driver_at(driven, time_s);
    const CurvePoint y = curve_point(&driven->table, x.value);
    return (CurvePoint){y.value, y.slope * x.slope};
}

static double driven_piece_end(const void *shape, double time_s) {
    (void)shape;
    return (floor(time_s / PIECE_S) + 1) * PIECE_S;
}

static const CurveForm DRIVEN_FORM = {driven_at, driven_piece_end};

static CurveBounds driver_bounds(const Driven *driven) {
    const PathBounds *a = &driven->drive.source.bounds;
    const double speed_mps = a->speed_mps + driven->drive.listener.bounds.speed_mps;
    const double turn = speed_mps / greater(driven->drive.nearest_m, 0.01);
    const double leap = a->jumps ? INFINITY : 0;
    switch (driven->driver) {
    case BY_DISTANCE:
        return (CurveBounds){.slope = speed_mps, .bend = speed_mps * turn, .jump = leap};
    case BY_AZIMUTH:
        return (CurveBounds){.slope = turn / RADIANS_PER_DEGREE,
                             .bend = square(turn) / RADIANS_PER_DEGREE,
                             .jump = leap};
    default:
        return (CurveBounds){.slope = 3.6 * a->acceleration_mps2, .jump = 3.6 * a->kick_mps};
    }
}

bool curve_drive(Reader *reader, const cJSON *node, Driver driver, Curve *curve) {
    if (driver == BY_TIME) {
        return true;
    }
    if (!reader->drive) {
        return REFUSE_AT(reader, node,
                         "this curve can follow only time; \"by\" works on a source's own keys and "
                         "sound, but not on positions, notes or the events of a population");
    }
    Driven *driven =
        arena_copy(reader->arena, &(Driven){*reader->drive, driver, *curve}, 1, sizeof *driven);
    TRY(driven);
    const CurveBounds x = driver_bounds(driven);
    const CurveBounds y = curve->bounds;
    double jump =
        y.jump + (x.jump > 0 && y.slope > 0 ? lesser(x.jump * y.slope, y.high - y.low) : 0);
    if (driver == BY_AZIMUTH) {
        jump = greater(jump, fabs(curve_at(curve, 180) - curve_at(curve, -180)));
    }
    *curve =
        (Curve){.form = &DRIVEN_FORM,
                .shape = driven,
                .bounds = {y.low, y.high, y.slope * x.slope,
                           y.bend * square(x.slope) + y.slope * x.bend, y.kink * x.slope, jump}};
    return true;
}
