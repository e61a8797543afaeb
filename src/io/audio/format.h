/*
 * The format of an audio file: sample rate, channel layout, sample encoding and level calibration.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/** Sample encodings. ENCODING_DEFAULT selects float, or 24 bits if the container has no float. */
typedef enum { ENCODING_FLOAT, ENCODING_PCM16, ENCODING_PCM24, ENCODING_DEFAULT } Encoding;

/** The size in bytes of the description field in a Broadcast Wave header. */
enum { DESCRIPTION_SIZE = 256 };

/** A picture's frame rate. */
typedef struct {
    int nominal;        /**< the frames in one second of timecode; 0 if there is no picture */
    bool is_fractional; /**< the true rate is lower by the factor 1.001, as in 29.97 */
    bool drops_frames;
} FrameRate;

typedef struct {
    int sample_rate;
    int channels;
    uint32_t channel_mask; /**< loudspeaker positions as in WAVE_FORMAT_EXTENSIBLE; 0 if none */
    Encoding encoding;
    int64_t frames;         /**< the length, in samples per channel */
    double full_scale_db;   /**< the level in dB re 20 µPa of a signal whose RMS is 1 */
    char name[16];          /**< a value of a scene's output.format; empty if unknown */
    bool is_n3d;            /**< Ambisonics is normalised as N3D instead of SN3D */
    bool is_calibrated;     /**< of an input: `full_scale_db` is stated, and not merely assumed */
                            /* These are written to WAVE files, and never read. */
    int64_t time_reference; /**< the first sample's time since midnight, in samples */
    FrameRate frame_rate;
    bool loops;         /**< the whole file is a seamless loop */
    const char *source; /**< the name of a stem's source; may be NULL */
} AudioFormat;

static inline bool audio_format_is(const AudioFormat *format, const char *name) {
    return strcmp(format->name, name) == 0;
}

enum { CHANNEL_NAME_SIZE = 16 };

/** Writes the usual short name of a channel, which counts from 0: "L", "LFE", "ACN 4" or "Mic 2".
 */
void audio_format_channel_name(const AudioFormat *format, int channel,
                               char name[CHANNEL_NAME_SIZE]);

/** Writes `name`, `full_scale_db` and `is_n3d` as the text that goes into a file's metadata. */
void audio_format_describe(const AudioFormat *format, char description[DESCRIPTION_SIZE]);

/**
 * Reads those fields from such a text, and sets `is_calibrated`. Any other text, or NULL, leaves
 * `format` unchanged.
 */
void audio_format_parse_description(const char *description, AudioFormat *format);
