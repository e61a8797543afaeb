/*
 * The "noise" sound: stationary noise, either white, pink or brown between two frequencies, or
 * given by its levels in octave or third-octave bands.
 */
#include "sound/band_fit.h"
#include "sound/basic/band_file.h"
#include "sound/sound.h"

/* The three window lengths: 1024, 4096 and 16384 samples at 48 kHz. */
#define SHORT_WINDOW_S (1024.0 / 48000)
#define BASS_WINDOW_S (4 * SHORT_WINDOW_S)
#define LONG_WINDOW_S (16 * SHORT_WINDOW_S)

/**
 * A lower edge at or below this frequency is taken to mean full bandwidth, and need not be sharp.
 */
#define DEFAULT_LOW_HZ 20

enum { BINS_ACROSS_BAND = 16, BINS_FOR_SLOPE = 6, KNOTS_PER_OCTAVE = 3 };

typedef struct {
    int color;
    double low_hz, high_hz;
    const cJSON *octaves, *third_octaves;
} NoiseKeys;

/** The density is proportional to 1 / f^n, where n is the index in this list. */
static const char *const COLORS[] = {"white", "pink", "brown"};

static const Key BAND_COLUMNS[] = {
    {"centre", &NUMBER_TYPE, 0, REQUIRED, LOWEST_BAND_HZ, HIGHEST_BAND_HZ, "Hz", NULL},
    {"level", &NUMBER_TYPE, 0, REQUIRED, -100, 200, "dB", NULL},
    {0},
};
static const Type BAND_TYPE = {.kind = KIND_ROW, .keys = BAND_COLUMNS};
static const Type BAND_LIST_TYPE = {.kind = KIND_LIST, .item = &BAND_TYPE};

static NoiseResolution colored_resolution(const NoiseKeys *keys) {
    const double width_hz = keys->high_hz - keys->low_hz;
    const bool has_edge = keys->low_hz > DEFAULT_LOW_HZ || width_hz < 200;
    // A sharp lower edge needs many bins below it, and a narrow band needs many bins across it.
    const double edge_bins = has_edge ? BINS_ACROSS_BAND * keys->high_hz / width_hz : 0;
    return (NoiseResolution){SHORT_WINDOW_S, has_edge ? LONG_WINDOW_S : BASS_WINDOW_S,
                             greater(BINS_FOR_SLOPE, edge_bins)};
}

static bool make_colored(Arena *arena, const NoiseKeys *keys, SpectralEnvelope *envelope) {
    const double octaves = keys->color ? log2(keys->high_hz / keys->low_hz) : 0;
    const int count = 2 + (int)(octaves * KNOTS_PER_OCTAVE);
    float *hz = NULL;
    float *density = NULL;
    TRY_ALLOC(arena, hz, count);
    TRY_ALLOC(arena, density, count);
    for (int i = 0; i < count; i++) {
        hz[i] =
            (float)(i + 1 < count ? keys->low_hz * exp2(octaves * i / (count - 1)) : keys->high_hz);
        density[i] = (float)pow(hz[i] / keys->high_hz, -keys->color);
    }
    *envelope = (SpectralEnvelope){count, hz, density};
    return true;
}

static bool read_colored(Reader *reader, const cJSON *node, NoiseKeys *keys,
                         const SoundContext *context, Sound *sound) {
    const cJSON *low = json_member(node, "low");
    const cJSON *high = json_member(node, "high");
    const double nyquist_hz = context->sample_rate / 2.0;
    keys->high_hz = high ? keys->high_hz : lesser(20000, nyquist_hz);
    if (keys->high_hz < keys->low_hz + 0.1) {
        return FAIL_AT(reader, high ? high : low, "\"high\" (%g Hz) must be above \"low\" (%g Hz)",
                       keys->high_hz, keys->low_hz);
    }
    if (keys->color && keys->low_hz < 1) {
        return FAIL_AT(reader, low,
                       "the density of %s noise is infinite at 0 Hz; set \"low\" to 1 Hz or more",
                       COLORS[keys->color]);
    }
    if (keys->high_hz > nyquist_hz) {
        reader_warn(reader, high,
                    "noise above %g Hz counts towards the level but cannot be rendered; lower "
                    "\"high\", or raise output.sample_rate",
                    nyquist_hz);
    }
    const NoiseResolution resolution = colored_resolution(keys);
    sound->noise.layering = sound_layering(context, resolution);
    return make_colored(reader->arena, keys, &sound->noise.mean);
}

static void warn_if_above_nyquist(const Reader *reader, const cJSON *node, const Bands *bands,
                                  int band, double nominal_hz, int sample_rate) {
    if (band_centre_hz(bands, band + 0.4) > sample_rate / 2.0) {
        reader_warn(reader, node,
                    "the %g Hz band extends above half the sample rate; raise output.sample_rate",
                    nominal_hz);
    }
}

static bool read_band_table(Reader *reader, const cJSON *node, int sample_rate, Bands *bands) {
    TRY(band_file_read(reader, node, bands));
    int highest = MAX_BANDS - 1;
    while (bands->power_pa2[highest] == 0) {
        highest--;
    }
    warn_if_above_nyquist(reader, node, bands, highest, round(band_centre_hz(bands, highest)),
                          sample_rate);
    return true;
}

static bool read_band_levels(const Reader *reader, const Rows *rows, int sample_rate,
                             Bands *bands) {
    for (int i = 0; i < rows->count; i++) {
        const double *row = &rows->values[2 * (size_t)i];
        const int band = band_nearest(bands, row[0]);
        // The tolerance admits nominal centre frequencies, which are rounded.
        if (fabs(row[0] / band_centre_hz(bands, band) - 1) > 0.04) {
            return FAIL_AT(reader, row_node(rows, i),
                           "%g Hz is not the centre of %s band; the nearest is at about %.1f Hz",
                           row[0], bands->per_octave == 1 ? "an octave" : "a third-octave",
                           band_centre_hz(bands, band));
        }
        if (bands->power_pa2[band] > 0) {
            return FAIL_AT(reader, row_node(rows, i), "the %g Hz band is given twice; keep one",
                           row[0]);
        }
        warn_if_above_nyquist(reader, row_node(rows, i), bands, band, row[0], sample_rate);
        bands->power_pa2[band] = power_from_level(row[1]);
    }
    return true;
}

static bool read_bands(Reader *reader, const cJSON *node, const NoiseKeys *keys,
                       const SoundContext *context, Sound *sound) {
    static const char *const CONFLICTING_KEYS[] = {"color", "low", "high"};
    const bool thirds = keys->third_octaves != NULL;
    TRY(check_not_both(reader, node, "octaves", "third_octaves"));
    for (size_t i = 0; i < COUNT_OF(CONFLICTING_KEYS); i++) {
        TRY(check_not_both(reader, node, thirds ? "third_octaves" : "octaves",
                           CONFLICTING_KEYS[i]));
    }
    Bands bands = {.per_octave = thirds ? 3 : 1};
    const cJSON *levels = thirds ? keys->third_octaves : keys->octaves;
    Rows rows;
    TRY(cJSON_IsObject(levels) || cJSON_IsArray(levels) ||
        FAIL_AT(reader, levels,
                "expected a list of [centre, level], or {\"file\": \"table.csv\"}"));
    TRY(cJSON_IsObject(levels) ? read_band_table(reader, levels, context->sample_rate, &bands)
                               : read_rows(reader, &BAND_LIST_TYPE, BAND_COLUMNS, levels, &rows) &&
                                     read_band_levels(reader, &rows, context->sample_rate, &bands));
    const bool needs_long_window = thirds || bands.power_pa2[band_nearest(&bands, 31.5)] > 0 ||
                                   bands.power_pa2[band_nearest(&bands, 16)] > 0;
    const NoiseResolution resolution = {
        SHORT_WINDOW_S, needs_long_window ? LONG_WINDOW_S : BASS_WINDOW_S, 12.0 * bands.per_octave};
    sound->noise.layering = sound_layering(context, resolution);
    sound->level.is_set = true;
    return band_fit(reader->arena, &bands, &sound->noise.layering, &sound->noise.mean);
}

static bool read_noise(Reader *reader, const Type *type, const cJSON *node,
                       const SoundContext *context, Sound *sound) {
    NoiseKeys keys = {0};
    TRY(read_object(reader, type, node, &keys));
    return keys.octaves || keys.third_octaves ? read_bands(reader, node, &keys, context, sound)
                                              : read_colored(reader, node, &keys, context, sound);
}

static const Type COLOR_TYPE = {.kind = KIND_CHOICE, .choices = CHOICES_OF(COLORS)};

static const Type *const BANDS_FORMS[] = {&BAND_LIST_TYPE, &BAND_FILE_TYPE, NULL};
static const Type BANDS_TYPE = {.kind = KIND_FORMS, .forms = BANDS_FORMS, .deferred = true};

static const Key NOISE_KEYS[] = {
    {"color", &COLOR_TYPE, offsetof(NoiseKeys, color), "\"white\"", 0, 0, NULL,
     "The slope of the spectral density: white is flat, pink falls by 3 dB per octave, and brown "
     "by 6 dB."},
    {"low", &NUMBER_TYPE, offsetof(NoiseKeys, low_hz), "20", 0, MAX_FREQUENCY_HZ, "Hz",
     "The lower edge of the noise band."},
    {"high", &NUMBER_TYPE, offsetof(NoiseKeys, high_hz), NULL, 0, MAX_FREQUENCY_HZ, "Hz",
     "The upper edge of the noise band. Default: 20000, or half the sample rate if that is lower."},
    {"octaves", &BANDS_TYPE, offsetof(NoiseKeys, octaves), NULL, 0, 0, NULL,
     "Levels at 1 m in IEC 61260 octave bands, instead of color, low and high. Bands that are not "
     "listed are silent. The levels may come from a sound level meter's table."},
    {"third_octaves", &BANDS_TYPE, offsetof(NoiseKeys, third_octaves), NULL, 0, 0, NULL,
     "The same as octaves, for third-octave bands."},
    {0},
};

const SoundType NOISE_SOUND =
    SOUND_TYPE_OF("noise", "Stationary noise that never repeats.", NOISE_KEYS, read_noise);
