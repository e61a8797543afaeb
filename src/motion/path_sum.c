/* One path carried along by another. */
#include "motion/path.h"

typedef struct {
    Path base, offset;
    double start_s;
} Sum;

static Motion sum_at(const void *shape, double time_s) {
    const Sum *sum = shape;
    const Motion base = path_at(&sum->base, time_s);
    const Motion offset = path_at(&sum->offset, time_s - sum->start_s);
    return (Motion){vec_add(base.position_m, offset.position_m),
                    vec_add(base.velocity_mps, offset.velocity_mps)};
}

static double sum_piece_end(const void *shape, double time_s) {
    const Sum *sum = shape;
    const double end_s = sum->start_s + path_piece_end(&sum->offset, time_s - sum->start_s);
    return lesser(path_piece_end(&sum->base, time_s), greater(end_s, nextafter(time_s, INFINITY)));
}

static const PathForm SUM_FORM = {sum_at, sum_piece_end};

bool path_add(Arena *arena, const Path *offset, double start_s, Path *path) {
    const Sum sum = {*path, *offset, start_s};
    PathBounds *bounds = &path->bounds;
    bounds->speed_mps += offset->bounds.speed_mps;
    bounds->acceleration_mps2 += offset->bounds.acceleration_mps2;
    bounds->kick_mps += offset->bounds.kick_mps;
    bounds->reach_m += offset->bounds.reach_m;
    bounds->jumps |= offset->bounds.jumps;
    if (!path->form && !offset->form) {
        path->uniform = sum_at(&sum, 0);
        return true;
    }
    path->form = &SUM_FORM;
    path->shape = arena_copy(arena, &sum, 1, sizeof sum);
    return path->shape != NULL;
}
