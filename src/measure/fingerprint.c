#include "measure/fingerprint.h"

#include "base/numbers.h"
#include "config/reader.h"
#include "io/audio/reader.h"
#include "io/text_file.h"
#include "io/text_writer.h"
#include "meter/filter_bank.h"

#include <stddef.h>

enum { READ_FRAMES = 4096, FINGERPRINT_VERSION = 1, SILENCE_DB = -200 };

#define VERSION_KEY "earshot_fingerprint"
#define MIN_BLOCK_S 0.25

bool fingerprint_check_reference(double power, const char *path, Diagnostics *diagnostics) {
    return power > 0 ||
           FAIL(diagnostics, ERROR_INPUT,
                "%s: the reference %s, so a comparison with it proves nothing; render it again",
                path, power == 0 ? "is silent" : "has samples that are not numbers");
}

/**
 * Fills the dimensions, power and calibration, and allocates the read buffer `*samples`. Frames are
 * counted by reading them, because a header's length may be missing or too large.
 */
static bool scan_file(Arena *arena, const char *path, Fingerprint *fingerprint, float **samples) {
    AudioReader *in = NULL;
    TRY(audio_reader_open(arena, path, &in));
    *fingerprint = (Fingerprint){audio_reader_sample_rate(in), audio_reader_channels(in)};
    const AudioFormat format = audio_reader_format(in);
    fingerprint->full_scale_db = format.is_calibrated ? format.full_scale_db : NAN;
    TRY_ALLOC(arena, *samples, READ_FRAMES * fingerprint->channels);
    for (int got = 1; got > 0; fingerprint->frames += got) {
        got = audio_reader_read_unchecked(in, *samples, READ_FRAMES, arena->diagnostics);
        for (int i = 0; i < got * fingerprint->channels; i++) {
            fingerprint->power += isfinite((*samples)[i]) ? square((*samples)[i]) : NAN;
        }
    }
    fingerprint->power /= (double)greater_count(fingerprint->frames * fingerprint->channels, 1);
    return true;
}

/** Adds `count` interleaved frames, which start at frame `first`, to each channel's probes. */
static void add_probes(const Fingerprint *fingerprint, int64_t first, const float *samples,
                       int count, FingerprintCell *cells) {
    for (int i = 0; i < count; i++) {
        double signs[FINGERPRINT_PROBES];
        fingerprint_signs(first + i, signs);
        for (int probe = 0; probe < FINGERPRINT_PROBES; probe++) {
            for (int c = 0; c < fingerprint->channels; c++) {
                cells[c].probes[probe] += signs[probe] * samples[i * fingerprint->channels + c];
            }
        }
    }
}

static void fingerprint_block(AudioReader *in, Fingerprint *fingerprint, int block,
                              FilterBank *banks, float *samples) {
    const int64_t first = block * fingerprint->block_frames;
    const int64_t end = fingerprint_block_end(fingerprint, block);
    FingerprintCell *cells = &fingerprint->cells[block * fingerprint->channels];
    for (int64_t at = first; at < end; at += READ_FRAMES) {
        const int count = audio_reader_read_unchecked(
            in, samples, (int)lesser_count(READ_FRAMES, end - at), &(Diagnostics){0});
        add_probes(fingerprint, at, samples, count, cells);
        for (int c = 0; c < fingerprint->channels; c++) {
            filter_bank_add(&banks[c], samples + c, count, (size_t)fingerprint->channels);
        }
    }
    const double frames = (double)greater_count(end - first, 1);
    for (int c = 0; c < fingerprint->channels; c++) {
        for (int band = 0; band < fingerprint->bands; band++) {
            cells[c].power[band] = banks[c].energy[band] / frames;
            banks[c].energy[band] = 0;
        }
        for (int probe = 0; probe < FINGERPRINT_PROBES; probe++) {
            cells[c].probes[probe] /= sqrt(frames);
        }
    }
}

bool fingerprint_audio(Arena *arena, const char *path, const Fingerprint *like, int max_blocks,
                       Fingerprint *fingerprint) {
    float *samples = NULL;
    FilterBank *banks = NULL;
    AudioReader *in = NULL;
    TRY(scan_file(arena, path, fingerprint, &samples));
    if (max_blocks == 0) {
        return true;
    }
    TRY(audio_reader_open(arena, path, &in));
    fingerprint->block_frames =
        like ? like->block_frames
             : (int64_t)ceil(greater(MIN_BLOCK_S * fingerprint->sample_rate,
                                     (double)fingerprint->frames / max_blocks));
    fingerprint->blocks = (int)clamp(
        floor((double)fingerprint->frames / (double)fingerprint->block_frames), 1, max_blocks);
    TRY_ALLOC(arena, fingerprint->cells, fingerprint->blocks * fingerprint->channels);
    TRY_ALLOC(arena, banks, fingerprint->channels);
    for (int c = 0; c < fingerprint->channels; c++) {
        filter_bank_open(1, fingerprint->sample_rate, &banks[c]);
    }
    fingerprint->bands = banks[0].count;
    for (int block = 0; block < fingerprint->blocks; block++) {
        fingerprint_block(in, fingerprint, block, banks, samples);
        TRY(diagnostics_progress(arena->diagnostics, (block + 1.0) / fingerprint->blocks));
    }
    return true;
}

double fingerprint_channel_power(const Fingerprint *fingerprint, int channel) {
    double power = 0;
    for (int block = 0; block < fingerprint->blocks; block++) {
        power +=
            fingerprint_cell_power(&fingerprint->cells[block * fingerprint->channels + channel]);
    }
    return power / fingerprint->blocks;
}

static void write_gaps(const GapList *gaps, TextWriter *writer) {
    writer_text(writer, " \"gaps\": [");
    for (const Gap *gap = gaps->items; gap < gaps->items + gaps->count; gap++) {
        writer_print(writer, "%s%d, %.4f, %.4f", gap > gaps->items ? ",\n" : "", gap->channel + 1,
                     gap->from_s, gap->to_s);
    }
    writer_text(writer, "],");
}

static bool save(Arena *arena, const Fingerprint *fingerprint, const char *path) {
    TextWriter *writer = NULL;
    TRY(text_check_replaceable(path, "a fingerprint", VERSION_KEY, arena->diagnostics) &&
        writer_open(arena, path, &writer));
    writer_print(writer,
                 "{\"" VERSION_KEY
                 "\": %d, \"sample_rate\": %d, \"channels\": %d, \"frames\": %lld,\n"
                 "\"block_frames\": %lld, \"rms\": %.9g,",
                 FINGERPRINT_VERSION, fingerprint->sample_rate, fingerprint->channels,
                 (long long)fingerprint->frames, (long long)fingerprint->block_frames,
                 sqrt(fingerprint->power));
    if (!isnan(fingerprint->full_scale_db)) {
        writer_print(writer, " \"full_scale_db\": %.4f,", fingerprint->full_scale_db);
    }
    write_gaps(&fingerprint->gaps, writer);
    writer_text(writer,
                "\n\"comment\": \"For each block and channel: two probes in millionths of the RMS, "
                "then octaves from 31.5 Hz in dB over it.\",\n\"rows\": [");
    for (int i = 0; i < fingerprint->blocks * fingerprint->channels; i++) {
        const FingerprintCell *cell = &fingerprint->cells[i];
        const double scale = 1e6 / sqrt(fingerprint->power);
        writer_print(writer, "%s\n%.0f, %.0f", i ? "," : "", scale * cell->probes[0],
                     scale * cell->probes[1]);
        for (int band = 0; band < FINGERPRINT_BANDS; band++) {
            writer_print(writer, ", %.1f",
                         greater(10 * log10(cell->power[band] / fingerprint->power), SILENCE_DB));
        }
    }
    writer_text(writer, "\n]}\n");
    return writer_commit(writer, arena->diagnostics);
}

bool fingerprint_write(Arena *arena, const char *audio_path, const char *audio_name,
                       const char *fingerprint_path) {
    Fingerprint fingerprint;
    return fingerprint_audio(arena, audio_path, NULL, FINGERPRINT_BLOCKS, &fingerprint) &&
           fingerprint_check_reference(fingerprint.power, audio_name, arena->diagnostics) &&
           gaps_find(arena, audio_path, fingerprint.power, GAPS_POSSIBLE, &fingerprint.gaps) &&
           save(arena, &fingerprint, fingerprint_path);
}

typedef struct {
    int64_t version, sample_rate, channels, frames, block_frames;
    double rms, full_scale_db;
    Rows rows;
    const cJSON *gaps;
} FingerprintKeys;

static const Type NUMBERS_TYPE = {.kind = KIND_LIST, .item = &NUMBER_TYPE};
static const Type GAPS_TYPE = {.kind = KIND_LIST, .item = &NUMBER_TYPE, .deferred = true};

#define INTEGER_KEY(name, field, max)                                                              \
    { name, &INTEGER_TYPE, offsetof(FingerprintKeys, field), REQUIRED, 1, max, NULL, HINT }
#define HINT "Make the file again with earshot fingerprint."

static const Key KEYS[] = {
    INTEGER_KEY(VERSION_KEY, version, 1e6),
    INTEGER_KEY("sample_rate", sample_rate, 1e7),
    INTEGER_KEY("channels", channels, 1024),
    INTEGER_KEY("frames", frames, 1e15),
    INTEGER_KEY("block_frames", block_frames, 1e15),
    {"rms", &NUMBER_TYPE, offsetof(FingerprintKeys, rms), REQUIRED, 0, 1e9, NULL, HINT},
    {"full_scale_db", &NUMBER_TYPE, offsetof(FingerprintKeys, full_scale_db), NULL, 0, 0, NULL,
     HINT},
    {"rows", &NUMBERS_TYPE, offsetof(FingerprintKeys, rows), REQUIRED, 0, 0, NULL, HINT},
    {"gaps", &GAPS_TYPE, offsetof(FingerprintKeys, gaps), NULL, 0, 0, NULL, HINT},
    {0},
};

/** Each gap is three numbers: its channel, counted from 1, and its start and end in seconds. */
static bool read_gaps(Reader *reader, const cJSON *node, Fingerprint *fingerprint) {
    GapList *gaps = &fingerprint->gaps;
    Rows rows = {0};
    gaps->is_known = node != NULL;
    TRY(!node || (cJSON_IsArray(node) && !node->child) ||
        read_rows(reader, &NUMBERS_TYPE, &(Key){.type = &NUMBERS_TYPE}, node, &rows));
    for (int i = 0; i < rows.count; i += 3) {
        const double *row = &rows.values[i];
        TRY((i + 3 <= rows.count && gaps->count < MAX_GAPS && row[0] >= 1 &&
             row[0] <= fingerprint->channels && row[1] <= row[2]) ||
            FAIL_AT(reader, node, "the list of gaps is damaged; make the fingerprint again"));
        gaps->items[gaps->count++] = (Gap){(int)row[0] - 1, row[1], row[2]};
    }
    return true;
}

bool fingerprint_read(Arena *arena, const char *path, Fingerprint *fingerprint) {
    enum { WIDTH = FINGERPRINT_PROBES + FINGERPRINT_BANDS };
    char *text = NULL;
    Json json;
    Reader reader = {.json = &json, .arena = arena, .scratch = arena};
    FingerprintKeys keys = {0};
    TRY(text_read(arena, path, &text) && json_parse(arena, path, text, NULL, &json));
    TRY(json_member(json.root, VERSION_KEY) ||
        FAIL_AT(&reader, json.root, "this is neither audio nor a fingerprint; name one of those"));
    TRY(check_version(&reader, json.root, VERSION_KEY, FINGERPRINT_VERSION) &&
        read_object(&reader, &(Type){.keys = KEYS}, json.root, &keys));
    const int64_t blocks = greater_count(keys.frames / keys.block_frames, 1);
    TRY(keys.rows.count == blocks * keys.channels * WIDTH ||
        FAIL_AT(&reader, keys.rows.node,
                "the number of rows does not match the length and channels; make the fingerprint "
                "again"));
    *fingerprint = (Fingerprint){(int)keys.sample_rate, (int)keys.channels,
                                 FINGERPRINT_BANDS,     keys.frames,
                                 keys.block_frames,     square(keys.rms),
                                 (int)blocks,           .full_scale_db = keys.full_scale_db};
    TRY_ALLOC(arena, fingerprint->cells, blocks * keys.channels);
    for (int i = 0; i < keys.rows.count; i++) {
        FingerprintCell *cell = &fingerprint->cells[i / WIDTH];
        const double value = keys.rows.values[i];
        if (i % WIDTH < FINGERPRINT_PROBES) {
            cell->probes[i % WIDTH] = value * keys.rms / 1e6;
        } else {
            cell->power[i % WIDTH - FINGERPRINT_PROBES] =
                fingerprint->power * gain_from_db(2 * value);
        }
    }
    return read_gaps(&reader, keys.gaps, fingerprint);
}
