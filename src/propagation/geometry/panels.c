/*
 * Turns walls and footprints into panels and corners, in a canonical form. Ends that meet are
 * joined, a panel is split where another ends on it, hidden and doubled panels are dropped, and
 * straight runs of like panels are merged.
 */
#include "propagation/geometry/obstacles.h"

#include "base/list.h"

#include <stdlib.h>

enum { MAX_PANELS = 100000 };

/** How far in front of a facade it is tested whether another building covers the facade. */
#define COVER_PROBE_M (3 * JOINED_M)

/** Roofs that touch, and whose heights differ by less than this, are one roof. */
#define LEVEL_ROOFS_M 0.05

typedef struct {
    Vec3 position_m;
    int *corner; /**< where the index of its corner is to be written */
} PanelEnd;

typedef struct {
    double along_m;
    int corner;
} Cut;

/** The representative of a set in a union-find forest. */
static int find_set(int *parents, int i) {
    while (parents[i] != i) {
        i = parents[i] = parents[parents[i]];
    }
    return i;
}

static bool new_forest(Arena *scratch, int count, int **parents) {
    TRY_ALLOC(scratch, *parents, count);
    for (int i = 0; i < count; i++) {
        (*parents)[i] = i;
    }
    return true;
}

static int compare_numbers(double a, double b) {
    return (a > b) - (a < b);
}

static int by_position(const void *first, const void *second) {
    const Vec3 a = ((const PanelEnd *)first)->position_m;
    const Vec3 b = ((const PanelEnd *)second)->position_m;
    return a.x != b.x ? compare_numbers(a.x, b.x) : compare_numbers(a.y, b.y);
}

static int by_distance_along(const void *first, const void *second) {
    return compare_numbers(((const Cut *)first)->along_m, ((const Cut *)second)->along_m);
}

static int64_t corner_pair(const Panel *panel) {
    const int *c = panel->corners;
    return (lesser_count(c[0], c[1]) << 31) + greater_count(c[0], c[1]);
}

/** Of panels between the same corners, the tallest comes first, and then a facade. */
static int by_corners(const void *first, const void *second) {
    const Panel *a = first;
    const Panel *b = second;
    if (corner_pair(a) != corner_pair(b)) {
        return corner_pair(a) < corner_pair(b) ? -1 : 1;
    }
    if (a->height_m != b->height_m) {
        return compare_numbers(b->height_m, a->height_m);
    }
    return (a->roof == NO_ROOF) != (b->roof == NO_ROOF)
               ? b->roof - a->roof
               : compare_numbers(material_max_reflection(a->material),
                                 material_max_reflection(b->material));
}

/** A thin wall has no outside, so it always runs from its lower-numbered corner. */
static void set_ends(const Obstacles *obstacles, int from, int to, Panel *panel) {
    const bool reversed = panel->roof == NO_ROOF && from > to;
    panel->corners[reversed] = from;
    panel->corners[!reversed] = to;
    for (int end = 0; end < 2; end++) {
        panel->ends_m[end] = obstacles->corners[panel->corners[end]].position_m;
    }
    panel->length_m = plan_distance(panel->ends_m[0], panel->ends_m[1]);
    panel->along = vec_unit(vec_sub(panel->ends_m[1], panel->ends_m[0]));
    panel->normal = plan_right_of(panel->along);
}

static bool list_given_panels(Arena *scratch, const Obstacles *obstacles, Panel **panels,
                              int *count) {
    *count = obstacles->wall_count;
    for (int i = 0; i < obstacles->building_count; i++) {
        *count += obstacles->buildings[i].footprint.count;
    }
    TRY_ALLOC(scratch, *panels, *count);
    Panel *next = *panels;
    for (int i = 0; i < obstacles->wall_count; i++) {
        const Wall *w = &obstacles->walls[i];
        *next++ = (Panel){.ends_m = {{w->from_m[0], w->from_m[1], 0}, {w->to_m[0], w->to_m[1], 0}},
                          .height_m = w->height_m,
                          .material = &w->material,
                          .roof = NO_ROOF};
    }
    for (int i = 0; i < obstacles->building_count; i++) {
        const Building *b = &obstacles->buildings[i];
        for (int side = 0; side < b->footprint.count; side++) {
            *next++ =
                (Panel){.ends_m = {b->footprint.corners[side], polygon_next(&b->footprint, side)},
                        .height_m = b->height_m,
                        .material = &b->material,
                        .roof = i};
        }
    }
    return true;
}

/** Gives each end of a panel a corner. The corners come out sorted by x. */
static bool join_ends(Arena *arena, Arena *scratch, Panel *panels, int count,
                      Obstacles *obstacles) {
    PanelEnd *ends = NULL;
    TRY_ALLOC(scratch, ends, 2 * count);
    TRY_ALLOC(arena, obstacles->corners, 2 * count);
    for (int i = 0; i < 2 * count; i++) {
        ends[i] = (PanelEnd){panels[i / 2].ends_m[i % 2], &panels[i / 2].corners[i % 2]};
    }
    qsort(ends, 2 * (size_t)count, sizeof *ends, by_position);
    Corner *corners = obstacles->corners;
    for (const PanelEnd *end = ends; end < ends + 2 * count; end++) {
        int found = obstacles->corner_count;
        for (int i = found - 1; i >= 0 && corners[i].position_m.x > end->position_m.x - JOINED_M;
             i--) {
            if (plan_distance(corners[i].position_m, end->position_m) < JOINED_M) {
                found = i;
                break;
            }
        }
        if (found == obstacles->corner_count) {
            corners[obstacles->corner_count++].position_m = end->position_m;
        }
        *end->corner = found;
    }
    return true;
}

/** Appends the pieces into which the corners that lie on a panel divide it. `cuts` is scratch. */
static bool split_panel(const Obstacles *obstacles, Panel panel, Cut *cuts, List *pieces,
                        Diagnostics *diagnostics) {
    set_ends(obstacles, panel.corners[0], panel.corners[1], &panel);
    const double max_x = greater(panel.ends_m[0].x, panel.ends_m[1].x) + JOINED_M;
    const double min_x = lesser(panel.ends_m[0].x, panel.ends_m[1].x) - JOINED_M;
    int first = panel.corners[panel.ends_m[1].x < panel.ends_m[0].x];
    while (first > 0 && obstacles->corners[first - 1].position_m.x >= min_x) {
        first--;
    }
    int count = 0;
    for (int i = first; i < obstacles->corner_count && obstacles->corners[i].position_m.x <= max_x;
         i++) {
        const Vec3 offset_m = vec_sub(obstacles->corners[i].position_m, panel.ends_m[0]);
        const double along_m = vec_dot(offset_m, panel.along);
        if (i == panel.corners[0] || i == panel.corners[1] ||
            (fabs(vec_dot(offset_m, panel.normal)) < JOINED_M && along_m > 0 &&
             along_m < panel.length_m)) {
            cuts[count++] = (Cut){along_m, i};
        }
    }
    qsort(cuts, (size_t)count, sizeof *cuts, by_distance_along);
    for (int i = 1; i < count; i++) {
        set_ends(obstacles, cuts[i - 1].corner, cuts[i].corner, &panel);
        TRY(list_append(pieces, &panel, diagnostics));
    }
    return pieces->count <= MAX_PANELS ||
           FAIL(diagnostics, ERROR_INPUT,
                "so many walls overlap that they make more than %d pieces; "
                "remove the walls that lie on top of each other",
                MAX_PANELS);
}

/**
 * Whether buildings at least as tall stand against one side of a panel: 1 for its front, and -1 for
 * its back. Those of its height share its roof.
 */
static bool is_covered(const Obstacles *obstacles, const Panel *panel, int side, int *roofs) {
    const double inset_m = lesser(COVER_PROBE_M, panel->length_m / 2);
    const double probes_m[] = {panel->length_m / 2, inset_m, panel->length_m - inset_m};
    const Vec3 front_m = vec_add_scaled(panel->ends_m[0], panel->normal, side * COVER_PROBE_M);
    int covering = -1;
    bool is_whole = true;
    for (size_t i = 0; i < COUNT_OF(probes_m); i++) {
        const int other =
            obstacles_building_at(obstacles, vec_add_scaled(front_m, panel->along, probes_m[i]));
        const double step_m = other < 0 || other == panel->roof
                                  ? -INFINITY
                                  : obstacles->buildings[other].height_m - panel->height_m;
        is_whole &= step_m > -LEVEL_ROOFS_M && (i == 0 || other == covering);
        covering = other;
        if (fabs(step_m) < LEVEL_ROOFS_M && panel->roof != NO_ROOF) {
            roofs[find_set(roofs, other)] = find_set(roofs, panel->roof);
        }
    }
    return is_whole;
}

static bool drop_hidden_panels(Arena *scratch, Obstacles *obstacles) {
    Panel *panels = obstacles->panels;
    int *roofs = NULL;
    int kept = 0;
    TRY(new_forest(scratch, obstacles->building_count, &roofs));
    qsort(panels, (size_t)obstacles->panel_count, sizeof *panels, by_corners);
    for (int i = 0; i < obstacles->panel_count; i++) {
        const bool is_hidden =
            is_covered(obstacles, &panels[i], 1, roofs) &&
            (panels[i].roof != NO_ROOF || is_covered(obstacles, &panels[i], -1, roofs));
        if (!is_hidden &&
            (kept == 0 || corner_pair(&panels[kept - 1]) != corner_pair(&panels[i]))) {
            panels[kept++] = panels[i];
        }
    }
    obstacles->panel_count = kept;
    for (int i = 0; i < kept; i++) {
        panels[i].roof = panels[i].roof == NO_ROOF ? NO_ROOF : find_set(roofs, panels[i].roof);
    }
    return true;
}

static void list_corner_panels(Obstacles *obstacles) {
    for (int i = 0; i < obstacles->corner_count; i++) {
        obstacles->corners[i].panel_count = 0;
    }
    for (int i = 0; i < 2 * obstacles->panel_count; i++) {
        Corner *corner = &obstacles->corners[obstacles->panels[i / 2].corners[i % 2]];
        int slot = corner->panel_count;
        if (slot < MAX_CORNER_PANELS) {
            corner->panels[corner->panel_count++] = i / 2;
            continue;
        }
        slot = 0;
        for (int j = 1; j < MAX_CORNER_PANELS; j++) {
            const Panel *panels = obstacles->panels;
            slot = panels[corner->panels[j]].height_m < panels[corner->panels[slot]].height_m
                       ? j
                       : slot;
        }
        if (obstacles->panels[i / 2].height_m > obstacles->panels[corner->panels[slot]].height_m) {
            corner->panels[slot] = i / 2;
        }
    }
}

/** Merges two like panels that meet in a straight line at a corner. The second gets no length. */
static void merge_at(Obstacles *obstacles, int index) {
    const Corner *corner = &obstacles->corners[index];
    Panel *a = &obstacles->panels[corner->panels[0]];
    Panel *b = &obstacles->panels[corner->panels[1]];
    const int far_a = a->corners[a->corners[0] == index];
    const int far_b = b->corners[b->corners[0] == index];
    Corner *beyond = &obstacles->corners[far_b];
    if (a->height_m != b->height_m || a->roof != b->roof || far_a == far_b ||
        !materials_are_equal(a->material, b->material) ||
        plan_distance_to_segment(corner->position_m, obstacles->corners[far_a].position_m,
                                 beyond->position_m) >= JOINED_M) {
        return;
    }
    const bool a_leads = a->corners[1] == index;
    set_ends(obstacles, a_leads ? far_a : far_b, a_leads ? far_b : far_a, a);
    b->length_m = 0;
    for (int i = 0; i < beyond->panel_count; i++) {
        beyond->panels[i] =
            beyond->panels[i] == corner->panels[1] ? corner->panels[0] : beyond->panels[i];
    }
}

static void merge_straight_runs(Obstacles *obstacles) {
    list_corner_panels(obstacles);
    for (int i = 0; i < obstacles->corner_count; i++) {
        if (obstacles->corners[i].panel_count == 2) {
            merge_at(obstacles, i);
        }
    }
    int kept = 0;
    for (int i = 0; i < obstacles->panel_count; i++) {
        obstacles->panels[kept] = obstacles->panels[i];
        kept += obstacles->panels[i].length_m > 0;
    }
    obstacles->panel_count = kept;
    qsort(obstacles->panels, (size_t)kept, sizeof(Panel), by_corners);
    list_corner_panels(obstacles);
}

/** Sets each panel's `obstacle`, which is the index of one of its panels, and links the rings. */
static bool link_obstacles(Arena *scratch, Obstacles *obstacles) {
    Panel *panels = obstacles->panels;
    int *sets = NULL;
    TRY(new_forest(scratch, obstacles->panel_count, &sets));
    for (int i = 0; i < 2 * obstacles->panel_count; i++) {
        const int neighbour = obstacles->corners[panels[i / 2].corners[i % 2]].panels[0];
        sets[find_set(sets, i / 2)] = find_set(sets, neighbour);
        panels[i / 2].next = i / 2;
    }
    for (int i = 0; i < obstacles->panel_count; i++) {
        const int first = find_set(sets, i);
        if (first != i) {
            panels[i].next = panels[first].next;
            panels[first].next = i;
        }
    }
    return true;
}

bool obstacles_make_panels(Arena *arena, Arena *scratch, Obstacles *obstacles) {
    Panel *given = NULL;
    Cut *cuts = NULL;
    int count = 0;
    TRY(list_given_panels(scratch, obstacles, &given, &count));
    TRY(join_ends(arena, scratch, given, count, obstacles));
    TRY_ALLOC(scratch, cuts, obstacles->corner_count);
    List pieces = {.item_size = sizeof(Panel)};
    bool ok = true;
    for (int i = 0; i < count && ok; i++) {
        ok = split_panel(obstacles, given[i], cuts, &pieces, arena->diagnostics);
    }
    TRY(list_move_to_arena(&pieces, arena) && ok);
    obstacles->panels = pieces.items;
    obstacles->panel_count = (int)pieces.count;
    if (pieces.count == 0) {
        return true;
    }
    TRY(drop_hidden_panels(scratch, obstacles));
    merge_straight_runs(obstacles);
    return link_obstacles(scratch, obstacles);
}
