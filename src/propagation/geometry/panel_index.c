/* A bounding-volume hierarchy of boxes in the plan, which finds the panels in a convex region. */
#include "propagation/geometry/obstacles.h"

#include <stdlib.h>

/** Nodes are stored depth first, so a node's subtree follows it. Each leaf holds one panel. */
struct PanelNode {
    Vec3 centre_m, half_size_m;
    int panel; /**< -1 unless the node is a leaf */
    int end;   /**< the index of the first node after its subtree */
};

typedef struct {
    double key;
    int panel;
} SortedPanel;

static int by_key(const void *first, const void *second) {
    const SortedPanel *a = first;
    const SortedPanel *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->panel - b->panel;
}

static void build_subtree(const Obstacles *obstacles, SortedPanel *sorted, int count, int index) {
    Vec3 low = {INFINITY, INFINITY, 0};
    Vec3 high = {-INFINITY, -INFINITY, 0};
    for (int i = 0; i < 2 * count; i++) {
        const Vec3 end = obstacles->panels[sorted[i / 2].panel].ends_m[i % 2];
        low = (Vec3){lesser(low.x, end.x), lesser(low.y, end.y), 0};
        high = (Vec3){greater(high.x, end.x), greater(high.y, end.y), 0};
    }
    const Vec3 half = vec_scale(vec_sub(high, low), 0.5);
    obstacles->nodes[index] = (PanelNode){vec_add(low, half), half, count == 1 ? sorted->panel : -1,
                                          index + 2 * count - 1};
    if (count == 1) {
        return;
    }
    for (int i = 0; i < count; i++) {
        const Vec3 *ends = obstacles->panels[sorted[i].panel].ends_m;
        sorted[i].key = half.x > half.y ? ends[0].x + ends[1].x : ends[0].y + ends[1].y;
    }
    qsort(sorted, (size_t)count, sizeof *sorted, by_key);
    const int first_half = count / 2;
    build_subtree(obstacles, sorted, first_half, index + 1);
    build_subtree(obstacles, sorted + first_half, count - first_half, index + 2 * first_half);
}

bool obstacles_make_index(Arena *arena, Arena *scratch, Obstacles *obstacles) {
    SortedPanel *sorted = NULL;
    TRY_ALLOC(scratch, sorted, obstacles->panel_count);
    TRY_ALLOC(arena, obstacles->nodes, 2 * obstacles->panel_count);
    for (int i = 0; i < obstacles->panel_count; i++) {
        sorted[i].panel = i;
    }
    if (obstacles->panel_count > 0) {
        build_subtree(obstacles, sorted, obstacles->panel_count, 0);
    }
    return true;
}

static bool may_overlap(const Region *region, const PanelNode *node) {
    for (int side = 0; side < region->count; side++) {
        const Vec3 n = region->normals[side];
        TRY(n.x * node->centre_m.x + n.y * node->centre_m.y + fabs(n.x) * node->half_size_m.x +
                fabs(n.y) * node->half_size_m.y >=
            region->offsets_m[side]);
    }
    return true;
}

void obstacles_visit_panels(const Obstacles *obstacles, const Region *region,
                            void (*visit)(void *data, int panel), void *data) {
    int index = 0;
    while (index < 2 * obstacles->panel_count - 1) {
        const PanelNode *node = &obstacles->nodes[index];
        const bool overlaps = may_overlap(region, node);
        if (overlaps && node->panel >= 0) {
            const Vec3 *given_m = obstacles->panels[node->panel].ends_m;
            Vec3 ends_m[] = {given_m[0], given_m[1]};
            if (region_clip(region, ends_m)) {
                visit(data, node->panel);
            }
        }
        index = overlaps ? index + 1 : node->end;
    }
}
