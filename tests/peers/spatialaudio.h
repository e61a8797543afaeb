/* libspatialaudio's decoder, for a test that is written in C. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

/** What it sends to a loudspeaker in this direction, for one frame of third-order ambiX. */
float spatialaudio_decode(const float frame[16], float azimuth_rad, float elevation_rad);

#ifdef __cplusplus
}
#endif
