#include "propagation/paths/path_finder.h"

#include "propagation/paths/audibility.h"
#include "propagation/paths/candidates.h"
#include "propagation/paths/neighbours.h"
#include "propagation/paths/path_edit.h"
#include "propagation/paths/reflections.h"

#include <stdlib.h>
#include <string.h>

/* These limits bound the time of one search. The weakest candidates are the ones that miss out. */
enum {
    MAX_BEAMS = 300000,
    MAX_DIFFRACTED_PROPOSALS = 5000,
    MAX_DIFFRACTED_PATHS = 64,
    MAX_LEG_SEARCHES = 8
};

/** A path begins to be prominent at this relative pressure, and is fully so at twice as much. */
#define PROMINENT_PRESSURE 0.15

/** Behind many buildings, the route over the roofs must be found before the proposals run out.
 * Until then, each top that a path passes multiplies its priority by this. */
#define OVER_THE_TOP_PRIORITY 16

/** A beam of two or more reflections is followed down to this pressure, re the free field. */
#define MIN_BEAM_PRESSURE 0.01

struct PathFinder {
    const Environment *environment;
    Frequency bands[RANKING_BANDS];
    Candidates candidates;
    List found; /**< of FoundPath */

    /* The current search. */
    PathSearch query;
    /** The search runs from the lower end to the higher, so that swapping them changes nothing. */
    bool is_reversed;
    bool has_route_over_tops;
    double direct_m;
    double total_power[RANKING_BANDS];
    int beams_left, reflection_count, proposal_count, proposal_limit, leg_search_count;

    /* The path under examination. */
    int examined; /**< its index among the candidates */
    Surroundings surroundings;
    SurfaceTransfer transfer, proposed_transfer;
    int faces_position; /**< where the current search for reflections inserts its faces */
};

static void release(void *finder) {
    free(((PathFinder *)finder)->found.items);
}

bool path_finder_open(Arena *arena, const Environment *environment, PathFinder **opened) {
    PathFinder *finder = NULL;
    TRY_ALLOC(arena, finder, 1);
    finder->environment = environment;
    finder->found.item_size = sizeof(FoundPath);
    for (int band = 0; band < RANKING_BANDS; band++) {
        finder->bands[band] = frequency_of(BAND_HZ[band], environment->air.speed_of_sound_mps);
    }
    *opened = finder;
    return arena_adopt(arena, finder, release) && candidates_open(arena, &finder->candidates);
}

/** The strongest band of some pressures, relative to the total so far. */
static double relative_pressure(const PathFinder *finder, const double *pressure) {
    double ratio = 0;
    for (int band = 0; band < RANKING_BANDS; band++) {
        ratio = greater(ratio, square(pressure[band]) / (finder->total_power[band] + 1e-30));
    }
    return sqrt(ratio);
}

/** The relative pressure below which a path is left out. */
static double min_pressure_of(const PathFinder *finder, const Candidate *candidate) {
    if (candidate->edge_count > 0) {
        return MIN_DIFFRACTED_PRESSURE;
    }
    if (finder->query.masks_echoes) {
        return MIN_MASKED_ECHO_PRESSURE;
    }
    return path_steps_count(&candidate->steps, STEP_FACE) > 1
               ? MIN_ECHO_PRESSURE
               : min_echo_pressure(candidate->length_m - finder->direct_m);
}

static bool is_worthwhile(const PathFinder *finder, const QueueEntry *entry) {
    return relative_pressure(finder, entry->bound) >
           (entry->task == TASK_DETOURS
                ? MIN_DIFFRACTED_PRESSURE
                : min_pressure_of(finder, candidate_at(&finder->candidates, entry->candidate)));
}

static bool passes_only_over_tops(const PathFinder *finder, const PathSteps *steps) {
    for (const PathStep *step = steps->steps; step < steps->steps + steps->count; step++) {
        TRY(step->kind == STEP_EDGE &&
            !edge_is_vertical(&finder->environment->obstacles.edges[step->index]));
    }
    return true;
}

/** The weights favour the treble, in which diffracted paths differ most. */
static void enqueue(PathFinder *finder, int index, CandidateTask task, const double *bound) {
    QueueEntry entry = {0, index, task};
    for (int band = 0; band < RANKING_BANDS; band++) {
        entry.bound[band] = bound[band];
        entry.priority += ldexp(bound[band], band);
    }
    if (!finder->has_route_over_tops && finder->proposal_count < MAX_DIFFRACTED_PROPOSALS / 2 &&
        passes_only_over_tops(finder, &candidate_at(&finder->candidates, index)->steps)) {
        entry.priority *=
            pow(OVER_THE_TOP_PRIORITY, candidate_at(&finder->candidates, index)->edge_count + 1);
    }
    if (is_worthwhile(finder, &entry)) {
        candidates_push(&finder->candidates, entry);
    }
}

/** Spreading, and the air absorption beyond that of the straight line. */
static double travel_gain(const PathFinder *finder, int band, double length_m) {
    const double loss_db =
        air_loss_db_per_m(&finder->environment->air, BAND_HZ[band]) * (length_m - finder->direct_m);
    return gain_from_db(-loss_db) / (length_m + 1e-3);
}

/** The end at which the search starts (0) or stops (1), with the source `delay_s` earlier. */
static Vec3 search_end_m(const PathFinder *finder, int end, double delay_s) {
    const PathSearch *query = &finder->query;
    return (end == 1) != finder->is_reversed
               ? query->receiver_m
               : vec_add_scaled(query->source.position_m, query->source.velocity_mps, -delay_s);
}

static Vec3 end_image_m(const PathFinder *finder, const PropagationPath *path, double delay_s) {
    return path_image(path, &(Motion){.position_m = search_end_m(finder, 1, delay_s)}).position_m;
}

/** A longer path carries sound that left earlier, so the source is moved back along its velocity.
 */
static void trace(const PathFinder *finder, const PathSteps *steps, PropagationPath *path,
                  TracedPath *traced) {
    path_unfold(&finder->environment->obstacles, steps, path);
    const double unfolded_m =
        vec_distance(search_end_m(finder, 0, 0), end_image_m(finder, path, 0));
    const double delay_s =
        greater(unfolded_m - finder->direct_m, 0) / finder->environment->air.speed_of_sound_mps;
    traced->path = path;
    traced->is_over_ground = finder->query.is_over_ground;
    traced->length_m = path_trace(path, search_end_m(finder, 0, delay_s),
                                  end_image_m(finder, path, delay_s), traced->points_m);
}

static void propose(void *data, const PathSteps *proposed);

/** A new edge may lift the path off an earlier one, so the path without each lit edge is proposed
 * too. */
static void propose_without_lit_edges(PathFinder *finder, const PathSteps *steps,
                                      const SurfaceTransfer *transfer) {
    unsigned lit = 0;
    for (int i = 0; i < transfer->edge_count && transfer->edge_count > 1; i++) {
        lit |= (unsigned)transfer->edges[i].is_lit << (unsigned)i;
    }
    for (int i = 0; lit; i++) {
        if (steps->steps[i].kind == STEP_EDGE && lit & 1U) {
            PathSteps shorter = *steps;
            path_steps_remove(&shorter, i);
            propose(finder, &shorter);
        }
        lit >>= (unsigned)(steps->steps[i].kind == STEP_EDGE);
    }
}

/** Queues a path by the pressure that it could have at best. */
static void propose(void *data, const PathSteps *proposed) {
    PathFinder *finder = data;
    const Environment *environment = finder->environment;
    PathSteps steps = *proposed;
    const int edge_count = path_steps_count(&steps, STEP_EDGE);
    const bool is_allowed =
        (edge_count == 0 || finder->proposal_count < finder->proposal_limit) &&
        path_steps_normalize(&environment->obstacles, (int)environment->reflection_order, &steps);
    const int index = is_allowed ? candidates_add(&finder->candidates, &steps) : -1;
    if (index < 0) {
        return;
    }
    finder->proposal_count += edge_count > 0;
    PropagationPath path;
    TracedPath traced;
    trace(finder, &steps, &path, &traced);
    SurfaceTransfer *transfer = &finder->proposed_transfer;
    surface_transfer_prepare(environment, &traced, SURFACES_POTENTIAL, NULL, transfer);
    Candidate *candidate = candidate_at(&finder->candidates, index);
    candidate->edge_count = edge_count;
    candidate->length_m = traced.length_m;
    for (int band = 0; band < RANKING_BANDS; band++) {
        candidate->potential[band] = surface_transfer_potential(transfer, &finder->bands[band]) *
                                     travel_gain(finder, band, traced.length_m);
    }
    const bool can_only_echo = edge_count == 0 && relative_pressure(finder, candidate->potential) <=
                                                      MIN_DIFFRACTED_PRESSURE;
    for (int band = 0; band < RANKING_BANDS && can_only_echo; band++) {
        candidate->potential[band] =
            surface_transfer_echo_potential(transfer, &finder->bands[band]) *
            travel_gain(finder, band, traced.length_m);
    }
    if (traced.length_m < finder->direct_m + finder->query.max_excess_m) {
        enqueue(finder, index, TASK_EXAMINE, candidate->potential);
    }
    propose_without_lit_edges(finder, &steps, transfer);
}

static void propose_faces(void *data, const PathSteps *faces) {
    PathFinder *finder = data;
    PathSteps steps = finder->surroundings.steps;
    finder->reflection_count += steps.count == 0;
    if (finder->reflection_count <= MAX_REFLECTION_PATHS &&
        path_steps_insert(&steps, finder->faces_position, faces->steps, faces->count)) {
        propose(finder, &steps);
    }
}

/** Proposes the examined path with each sequence of faces that fits into the leg at `position`. */
static void search_reflections(PathFinder *finder, int position, const Vec3 leg_m[2]) {
    const double min_pressure =
        finder->surroundings.steps.count ? MIN_DIFFRACTED_PRESSURE : MIN_BEAM_PRESSURE;
    finder->faces_position = position;
    reflections_find(&(ReflectionSearch){
        &finder->environment->obstacles, leg_m[0], leg_m[1],
        (int)finder->environment->reflection_order,
        vec_distance(leg_m[0], leg_m[1]) + finder->query.max_excess_m,
        min_pressure / greater(finder->direct_m, 1), &finder->beams_left, propose_faces, finder});
}

/** A path round a corner reaches faces that no ray from the source does. */
static void propose_reflections_after_corners(PathFinder *finder) {
    const Surroundings *surroundings = &finder->surroundings;
    const PathSteps *steps = &surroundings->steps;
    bool turns = false;
    for (int i = 0; i < steps->count; i++) {
        if (steps->steps[i].kind != STEP_EDGE || finder->transfer.edges[i].is_lit) {
            return;
        }
        turns |= edge_is_vertical(&finder->environment->obstacles.edges[steps->steps[i].index]);
    }
    for (int end = 0; end < 2 && turns && finder->leg_search_count < MAX_LEG_SEARCHES; end++) {
        finder->leg_search_count++;
        search_reflections(finder, end * steps->count,
                           surroundings->stretches_m[end * steps->count]);
    }
}

/** Fills `surroundings` and `transfer` for a candidate, unless they hold it already. */
static void survey(PathFinder *finder, int index) {
    if (finder->examined == index) {
        return;
    }
    const PathObserver observer = surroundings_observer(
        &finder->surroundings, &candidate_at(&finder->candidates, index)->steps);
    PropagationPath path;
    TracedPath traced;
    trace(finder, &finder->surroundings.steps, &path, &traced);
    surface_transfer_prepare(finder->environment, &traced, SURFACES_STRENGTH, &observer,
                             &finder->transfer);
    finder->examined = index;
}

static bool has_lit_edge(const SurfaceTransfer *transfer) {
    bool found = false;
    for (int i = 0; i < transfer->edge_count; i++) {
        found |= transfer->edges[i].is_lit;
    }
    return found;
}

/** Estimates a candidate's pressure, and queues its neighbours by what they can yield. */
static void examine(PathFinder *finder, int index) {
    const SurfaceTransfer *transfer = &finder->transfer;
    Candidate *candidate = candidate_at(&finder->candidates, index);
    double detour[RANKING_BANDS];
    survey(finder, index);
    for (int band = 0; band < RANKING_BANDS; band++) {
        const Frequency *frequency = &finder->bands[band];
        candidate->pressure[band] = surface_transfer_strength(transfer, frequency) *
                                    travel_gain(finder, band, candidate->length_m);
        finder->total_power[band] += square(candidate->pressure[band]);
        // An edge with an excess length δ passes at most about 1 / √(1 + 2kδ) of the pressure.
        const double excess_m = WIDEST_ZONE_EXCESS_M * square(finder->surroundings.margin);
        detour[band] = candidate->potential[band] / sqrt(1 + 2 * frequency->wavenumber * excess_m);
    }
    finder->has_route_over_tops |=
        candidate->pressure[MIDDLE_BAND] > 0.1 * candidate->potential[MIDDLE_BAND] &&
        passes_only_over_tops(finder, &candidate->steps);
    // The waves from lit edges are added to paths that already get through, and need no detours.
    if (finder->surroundings.deepest.nearby.depth > 0 && !has_lit_edge(transfer)) {
        enqueue(finder, index, TASK_DETOURS, detour);
    }
    if (!transfer->is_blocked) {
        // A reflection that passes just over its face may still have a ground image or an edge
        // wave.
        enqueue(finder, index, TASK_NEIGHBOURS,
                candidate->edge_count ? candidate->pressure : candidate->potential);
    }
}

static void run_task(PathFinder *finder, const QueueEntry *entry) {
    const Proposer proposer = {&finder->environment->obstacles, propose, finder};
    if (entry->task == TASK_EXAMINE) {
        examine(finder, entry->candidate);
        return;
    }
    survey(finder, entry->candidate);
    if (entry->task == TASK_DETOURS) {
        propose_detours(&proposer, &finder->surroundings);
    } else {
        // A path without its ground reflections would be decibels wrong, so they have a reserve.
        finder->proposal_limit = 2 * MAX_DIFFRACTED_PROPOSALS;
        propose_floors(&proposer, &finder->surroundings, finder->query.is_over_ground);
        finder->proposal_limit = MAX_DIFFRACTED_PROPOSALS;
        if (relative_pressure(finder, entry->bound) <= MIN_DIFFRACTED_PRESSURE) {
            return; // No diffracted path that derives from this echo can be strong enough.
        }
        propose_edge_waves(&proposer, &finder->surroundings);
    }
    propose_reflections_after_corners(finder);
}

static int by_weight(const void *first, const void *second) {
    const FoundPath *a = first;
    const FoundPath *b = second;
    return a->weight != b->weight ? (a->weight < b->weight) - (a->weight > b->weight)
                                  : path_steps_compare(&a->steps, &b->steps);
}

/** Keeps the audible paths. Past the limit on diffracted paths, the threshold for those rises. */
static bool collect_paths(PathFinder *finder) {
    for (int i = 0; i < (int)finder->candidates.items.count; i++) {
        const Candidate *c = candidate_at(&finder->candidates, i);
        const double relative = relative_pressure(finder, c->pressure);
        const FoundPath path = {c->steps, c->length_m, relative / min_pressure_of(finder, c),
                                c->pressure[MIDDLE_BAND],
                                smooth_step(relative / PROMINENT_PRESSURE - 1)};
        TRY(path.weight <= 1 || list_append(&finder->found, &path, finder->candidates.diagnostics));
    }
    FoundPath *paths = finder->found.items;
    if (finder->found.count > 1) {
        qsort(paths, finder->found.count, sizeof *paths, by_weight);
    }
    double threshold = 1;
    int diffracted = 0;
    for (size_t i = 0; i < finder->found.count && diffracted <= MAX_DIFFRACTED_PATHS; i++) {
        diffracted += path_steps_count(&paths[i].steps, STEP_EDGE) > 0;
        threshold = diffracted > MAX_DIFFRACTED_PATHS ? paths[i].weight : 1;
    }
    size_t kept = 0;
    for (size_t i = 0; i < finder->found.count; i++) {
        FoundPath path = paths[i];
        const double room = 1 - (path.length_m - finder->direct_m) / finder->query.max_excess_m;
        path.weight =
            smooth_step(path.weight / (path_steps_count(&path.steps, STEP_EDGE) ? threshold : 1) -
                        1) *
            smooth_step(10 * room);
        if (finder->is_reversed) {
            path_steps_reverse(&finder->environment->obstacles, &path.steps);
        }
        paths[kept] = path;
        kept += path.weight > 0;
    }
    finder->found.count = kept;
    return true;
}

static void begin_search(PathFinder *finder, const PathSearch *query) {
    candidates_clear(&finder->candidates);
    finder->found.count = 0;
    finder->query = *query;
    const Vec3 rise_m = vec_sub(query->receiver_m, query->source.position_m);
    finder->is_reversed = (rise_m.z != 0 ? rise_m.z : rise_m.x + PI * rise_m.y) < 0;
    finder->proposal_limit = MAX_DIFFRACTED_PROPOSALS;
    finder->direct_m = vec_distance(query->source.position_m, query->receiver_m);
    memset(finder->total_power, 0, sizeof finder->total_power);
    finder->beams_left = MAX_BEAMS;
    finder->reflection_count = finder->proposal_count = finder->leg_search_count = 0;
    finder->examined = -1;
    finder->surroundings.steps.count = 0;
    finder->has_route_over_tops = false;
}

bool path_finder_search(PathFinder *finder, const PathSearch *query, const FoundPath **paths,
                        int *count) {
    begin_search(finder, query);
    // The direct path comes first, since its pressure rules out most of the distant reflections.
    propose(finder, &(PathSteps){0});
    if (finder->candidates.queue.count > 0) {
        examine(finder, candidates_pop(&finder->candidates).candidate);
    }
    search_reflections(finder, 0, (Vec3[]){search_end_m(finder, 0, 0), search_end_m(finder, 1, 0)});
    if (finder->beams_left <= 0 || finder->reflection_count > MAX_REFLECTION_PATHS) {
        const Vec3 at_m = query->source.position_m;
        return FAIL(
            finder->candidates.diagnostics, ERROR_INPUT,
            "from a source at [%.1f, %.1f, %.1f], the walls and buildings give more than %d "
            "sequences of reflections, or more than %d to try; lower \"reflections\": "
            "{\"order\": %d}, or leave out distant buildings",
            at_m.x, at_m.y, at_m.z, MAX_REFLECTION_PATHS, MAX_BEAMS,
            (int)finder->environment->reflection_order);
    }
    while (finder->candidates.queue.count > 0 && !finder->candidates.has_failed) {
        const QueueEntry entry = candidates_pop(&finder->candidates);
        if (is_worthwhile(finder, &entry)) {
            run_task(finder, &entry);
        }
    }
    TRY(!finder->candidates.has_failed && collect_paths(finder));
    *paths = finder->found.items;
    *count = (int)finder->found.count;
    return true;
}
