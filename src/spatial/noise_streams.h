/*
 * Mixing gains that give a wide noise source the right covariance between output channels, from as
 * few independent noise streams as possible. The panner must have `gains`, so it is not binaural.
 */
#pragma once

#include "spatial/panner.h"
#include "spatial/spread.h"

/**
 * Writes the panning gains of the source's points, as [point][channel]. For correlated points, each
 * row is moved towards the mean row, and formats that preserve power are renormalised.
 */
void noise_streams_point_gains(const Panner *panner, const Spread *spread, float *gains);

/**
 * Writes the gains as [stream][channel], and returns the number of streams: the smaller of the
 * point count and the channel count. `gains` must hold a row for each point. In formats that carry
 * the pressure, it comes from stream 0 alone, so mono and W hold the same samples at any width.
 */
int noise_streams_gains(const Panner *panner, const Spread *spread, float *gains);

/**
 * The same with a stream for each point, unless there is only one channel. The points' signals are
 * then the same on every propagation path, however differently the paths are panned.
 */
int noise_streams_gains_by_point(const Panner *panner, const Spread *spread, float *gains);

/** Between these widths, the loudspeakers' own signals take over from those of the points. */
#define DECORRELATED_FROM_DEG 90.0
#define DECORRELATED_DEG 270.0

/** The stream of channel c's own signal is this plus c. Lower numbers belong to the points. */
enum { FIRST_CHANNEL_STREAM = MAX_POINTS + 1 };

/**
 * Returns the fraction of a source's power that goes to the loudspeakers as a signal of their own,
 * in place of the points' signals. Unless that is 0, writes the gain of each channel's signal.
 */
double noise_streams_channel_gains(const Panner *panner, const Spread *spread, float *gains);

/**
 * The power that the loudspeakers together should get from a source of unit power. It is 1 unless
 * the layout has gains of its own. `gains` are the panner's, as [point][channel].
 */
double noise_streams_summed_power(const Panner *panner, const Spread *spread, const float *gains);
