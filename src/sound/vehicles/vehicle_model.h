/* The keys with which the "vehicle" and "traffic" sounds choose and adjust their model. */
#pragma once

#include "config/reader.h"
#include "sound/vehicles/emission/road_surface.h"

#include <stddef.h>

enum { MODEL_CNOSSOS, MODEL_DETAILED };

/** The middle of the heights from which the vehicles of either model radiate. */
#define VEHICLE_CENTRE_HEIGHT_M 0.4

typedef struct {
    int kind; /**< MODEL_CNOSSOS or MODEL_DETAILED */
    double variation;
    int road_surface; /**< an index into ROAD_SURFACES */
} VehicleModel;

extern const Type VEHICLE_MODEL_TYPE;

/** The keys of a struct `Owner` that has a VehicleModel named `model`. */
// clang-format off
#define VEHICLE_MODEL_KEYS(Owner)                                                                  \
    {"model", &VEHICLE_MODEL_TYPE, offsetof(Owner, model.kind), "\"cnossos\"", 0, 0, NULL,         \
     "cnossos has the standard's octave-band power. detailed keeps its A-weighted exposure level " \
     "at a steady speed, and adds finer spectra, load, gear changes and variation."},              \
    {"variation", &NUMBER_TYPE, offsetof(Owner, model.variation), "1", 0, 3, NULL,                 \
     "For the detailed model: how much vehicles differ in level, spectrum and engine. 1 is the "   \
     "spread among real vehicles, drawn from the seed and the source's name. 0 gives the typical " \
     "vehicle."},                                                                                  \
    {"road_surface", &ROAD_SURFACE_TYPE, offsetof(Owner, model.road_surface), "\"reference\"", 0,  \
     0, NULL,                                                                                      \
     "For the detailed model: a road surface of CNOSSOS-EU. It changes the emission of all but "   \
     "two-wheelers, and is independent of the scene's ground."}
// clang-format on

/** Fails, with a message at `member`, if that is not NULL and the model is not the detailed one. */
bool vehicle_model_allows(const Reader *reader, const VehicleModel *model, const cJSON *member);

/** Call after VEHICLE_MODEL_KEYS have been read from `node`. Fails if the model lacks a given key.
 */
bool vehicle_model_check(const Reader *reader, const cJSON *node, const VehicleModel *model);
