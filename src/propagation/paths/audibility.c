#include "propagation/paths/audibility.h"

/**
 * A bound on what a panel reflects in any band. A small panel returns the fraction of the zone that
 * it covers with its image in the ground. `nearest_m` is its distance from the nearer end of the
 * path.
 */
static double echo_gain(const Environment *environment, const Panel *panel, double nearest_m,
                        double excess_m) {
    double gain = 0;
    for (int band = 0; band < RANKING_BANDS; band++) {
        const double zone_excess_m = environment->air.speed_of_sound_mps / (3 * BAND_HZ[band]);
        const double fraction =
            1.125 * panel->length_m * panel->height_m / (zone_excess_m * greater(nearest_m, 1e-9));
        gain = greater(gain, lesser(fraction, 1) *
                                 gain_from_db(-air_loss_db_per_m(&environment->air, BAND_HZ[band]) *
                                              greater(excess_m, 0)));
    }
    return gain * material_max_reflection(panel->material);
}

double path_max_excess_m(const Environment *environment, const PathBounds *bounds) {
    const Obstacles *obstacles = &environment->obstacles;
    const double direct_m = vec_distance(bounds->source_m, bounds->receiver_m) + bounds->radius_m;
    double farthest_m = 0;
    double echo_power = 0; // of all single echoes, re the direct sound
    bool is_audible = false;
    for (const Panel *p = obstacles->panels; p < obstacles->panels + obstacles->panel_count; p++) {
        const double before_m =
            plan_distance_to_segment(bounds->source_m, p->ends_m[0], p->ends_m[1]);
        const double after_m =
            plan_distance_to_segment(bounds->receiver_m, p->ends_m[0], p->ends_m[1]);
        const double length_m = before_m + after_m - bounds->radius_m;
        const double gain = echo_gain(environment, p, lesser(before_m, after_m) - bounds->radius_m,
                                      length_m - direct_m);
        const bool is_near = length_m < direct_m + 2 * WIDEST_ZONE_EXCESS_M;
        const bool reflects =
            environment->reflection_order > 0 && length_m < direct_m + LONGEST_EXCESS_M;
        const double echo = reflects && !is_near ? gain * direct_m / length_m : 0;
        echo_power += square(echo);
        is_audible |=
            is_near || (bounds->masks_echoes ? echo_power > square(MIN_DIFFRACTED_PRESSURE)
                                             : echo > min_echo_pressure(length_m - direct_m));
        farthest_m = greater(farthest_m, greater(before_m, after_m) + p->length_m + p->height_m +
                                             bounds->radius_m);
    }
    for (int i = 0; i < obstacles->building_count; i++) {
        is_audible |= polygon_contains(&obstacles->buildings[i].footprint, bounds->source_m) ||
                      polygon_contains(&obstacles->buildings[i].footprint, bounds->receiver_m);
    }
    // Behind an obstacle, even a long detour may be the strongest path.
    const double longest_m =
        2.5 * (double)greater_count(environment->reflection_order, 1) * farthest_m + 2 * direct_m;
    return is_audible ? lesser(lesser(longest_m, greater(direct_m, 1) / MIN_LATE_ECHO_PRESSURE),
                               LONGEST_EXCESS_M)
                      : 0;
}
