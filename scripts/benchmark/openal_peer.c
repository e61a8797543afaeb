/*
 * openal_peer SECONDS [sinc]: OpenAL Soft renders passing noise to binaural, and writes no file.
 * Each line of standard input is a source: m/s, distance, azimuth in radians, time when nearest.
 * With "sinc" the noise is a 44.1 kHz recording, read by the band-limited resampler.
 */
#define AL_ALEXT_PROTOTYPES
#include <AL/al.h>
#include <AL/alc.h>
#include <AL/alext.h>
#include <AL/efx.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SAMPLE_RATE = 48000, BLOCK_FRAMES = 256, MOST_SOURCES = 1024 };

typedef struct {
    double speed_mps, distance_m, azimuth_rad, nearest_s;
    ALuint source;
} Passer;

static bool open_device(ALCdevice **device) {
    const ALCint wishes[] = {ALC_FORMAT_CHANNELS_SOFT,
                             ALC_STEREO_SOFT,
                             ALC_FORMAT_TYPE_SOFT,
                             ALC_FLOAT_SOFT,
                             ALC_FREQUENCY,
                             SAMPLE_RATE,
                             ALC_MONO_SOURCES,
                             MOST_SOURCES,
                             ALC_HRTF_SOFT,
                             ALC_TRUE,
                             ALC_OUTPUT_LIMITER_SOFT,
                             ALC_FALSE,
                             0};
    ALCint has_hrtf = ALC_FALSE;
    *device = alcLoopbackOpenDeviceSOFT(NULL);
    if (*device && alcMakeContextCurrent(alcCreateContext(*device, wishes))) {
        alcGetIntegerv(*device, ALC_HRTF_SOFT, 1, &has_hrtf);
    }
    return has_hrtf;
}

static ALuint make_noise(int sample_rate) {
    float samples[SAMPLE_RATE];
    unsigned short state[3] = {1, 2, 3};
    for (int i = 0; i < sample_rate; i++) {
        samples[i] = (float)(erand48(state) - 0.5) / 4;
    }
    ALuint buffer = 0;
    alGenBuffers(1, &buffer);
    alBufferData(buffer, AL_FORMAT_MONO_FLOAT32, samples, sample_rate * (int)sizeof(float),
                 sample_rate);
    return buffer;
}

static bool read_passer(ALuint noise, bool sinc, Passer *passer) {
    char line[256];
    char *rest = fgets(line, sizeof line, stdin);
    if (!rest) {
        return false;
    }
    passer->speed_mps = strtod(rest, &rest);
    passer->distance_m = strtod(rest, &rest);
    passer->azimuth_rad = strtod(rest, &rest);
    passer->nearest_s = strtod(rest, &rest);
    alGenSources(1, &passer->source);
    alSourcei(passer->source, AL_BUFFER, (ALint)noise);
    alSourcei(passer->source, AL_LOOPING, AL_TRUE);
    alSourcef(passer->source, AL_AIR_ABSORPTION_FACTOR, 1);
    if (sinc) { // the last resampler is the best
        alSourcei(passer->source, AL_SOURCE_RESAMPLER_SOFT,
                  alGetInteger(AL_NUM_RESAMPLERS_SOFT) - 1);
    }
    alSourcePlay(passer->source);
    return true;
}

/** OpenAL's x points right and its z backwards. */
static void place(const Passer *passer, double time_s) {
    const double ahead = cos(passer->azimuth_rad);
    const double left = sin(passer->azimuth_rad);
    const double past_m = passer->speed_mps * (time_s - passer->nearest_s);
    alSource3f(passer->source, AL_POSITION, (float)(past_m * ahead - passer->distance_m * left), 0,
               (float)(-past_m * left - passer->distance_m * ahead));
    alSource3f(passer->source, AL_VELOCITY, (float)(passer->speed_mps * ahead), 0,
               (float)(-passer->speed_mps * left));
}

int main(int count, char **words) {
    ALCdevice *device = NULL;
    if (count < 2 || !open_device(&device)) {
        fputs("usage: openal_peer SECONDS [sinc], with an OpenAL Soft that has HRTFs\n", stderr);
        return 1;
    }
    const bool sinc = count > 2 && strcmp(words[2], "sinc") == 0;
    const ALuint noise = make_noise(sinc ? 44100 : SAMPLE_RATE);
    const long frames = lround(strtod(words[1], NULL) * SAMPLE_RATE);
    Passer passers[MOST_SOURCES];
    int passer_count = 0;
    while (passer_count < MOST_SOURCES && read_passer(noise, sinc, &passers[passer_count])) {
        passer_count++;
    }
    float block[2 * BLOCK_FRAMES] = {0};
    for (long frame = 0; frame < frames; frame += BLOCK_FRAMES) {
        for (int i = 0; i < passer_count; i++) {
            place(&passers[i], (double)frame / SAMPLE_RATE);
        }
        alcRenderSamplesSOFT(device, block, BLOCK_FRAMES);
    }
    return alGetError() != AL_NO_ERROR || block[0] == 0;
}
