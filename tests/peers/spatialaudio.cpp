#include "spatialaudio.h"

#include <spatialaudio/AmbisonicDecoder.h>

float spatialaudio_decode(const float frame[16], float azimuth_rad, float elevation_rad) {
    CBFormat field;
    field.Configure(3, true, 1);
    for (unsigned channel = 0; channel < 16; channel++) {
        float sample = frame[channel];
        field.InsertStream(&sample, channel, 1);
    }
    CAmbisonicDecoder decoder;
    decoder.Configure(3, true, kAmblib_CustomSpeakerSetUp, 1);
    decoder.SetPosition(0, {azimuth_rad, elevation_rad, 1});
    decoder.Refresh();
    float fed = 0;
    float *speakers[] = {&fed};
    decoder.Process(&field, 1, speakers);
    return fed;
}
