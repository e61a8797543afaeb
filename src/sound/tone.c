/* A sine whose frequency follows a curve. */
#include "sound/sound_types.h"

#include "base/nyquist.h"

#include <stddef.h>

typedef struct {
    Curve frequency_hz;
    int waveform;
    double amplitude_pa;
} Tone;

static void tone_partials(const void *data, double time_s, Partial *partials) {
    const Tone *tone = data;
    partials[0] = (Partial){curve_at(&tone->frequency_hz, time_s), tone->amplitude_pa,
                            curve_integral(&tone->frequency_hz, time_s)};
}

static bool read_tone(Reader *reader, const cJSON *node, const SoundContext *context,
                      Sound *sound) {
    Tone *tone = NULL;
    TRY_ALLOC(reader->arena, tone, 1);
    TRY(read_object(reader, &TONE_SOUND.type, node, tone));
    const cJSON *frequency = json_member(node, "frequency");
    TRY(curve_prepare_integral(reader, frequency, &tone->frequency_hz));
    if (nyquist_fade(tone->frequency_hz.bounds.low, context->sample_rate) < 1) {
        reader_warn(reader, frequency, "tones fade out above %g Hz; raise output.sample_rate",
                    FADE_FROM_NYQUIST * context->sample_rate / 2);
    }
    tone->amplitude_pa = sqrt(2 * power_from_level(DEFAULT_LEVEL_DB));
    sound->data = tone;
    sound->partial_count = 1;
    sound->partial_hz = tone->frequency_hz.bounds;
    sound->partials_at = tone_partials;
    return true;
}

static const char *const WAVEFORMS[] = {"sine"};
static const Type WAVEFORM_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(WAVEFORMS)};

static const Key TONE_KEYS[] = {
    {"frequency", &CURVE_TYPE, offsetof(Tone, frequency_hz), REQUIRED, 0, MAX_FREQUENCY_HZ, "Hz",
     "As emitted, before any Doppler shift."},
    {"waveform", &WAVEFORM_TYPE, offsetof(Tone, waveform), "\"sine\"", 0, 0, NULL,
     "A sine rises through 0 at time 0."},
    {0},
};

const SoundType TONE_SOUND = {
    {.kind = KIND_OBJECT, .name = "tone", .tag = "tone", .help = "A pure tone.", .keys = TONE_KEYS},
    read_tone,
};
