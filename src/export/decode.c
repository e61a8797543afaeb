#include "export/decode.h"

#include "export/decode_plan.h"
#include "os/file_system.h"
#include "spatial/decoders.h"
#include "synth/convolver.h"

/** The rotation matrix is computed every ROTATION_FRAMES, and interpolated linearly in between. */
enum { ROTATION_FRAMES = 128, SPEAKER_BLOCK = 1024 };

typedef struct {
    DecodePlan plan;
    int count;          /**< spherical harmonics, which are the input's channels */
    int block, latency; /**< in frames */
    bool rotates;       /**< the head is not always in its neutral orientation */
    HarmonicGrid grid;
    float *rotations[2]; /**< [count][count] rotations, at the interval's start and end */
    Matrix speakers;     /**< the loudspeaker decoder, [channels][count] */
    Convolver binaural;
    float *field;       /**< the input block, [block][count] */
    float *decoded;     /**< the output block, [block][channels] */
    double energies[2]; /**< of W, and of X, Y and Z together */
    double peak;
} Decoder;

static bool open_decoder(Arena *arena, Decoder *d) {
    const DecodePlan *plan = &d->plan;
    const Panner *panner = &plan->output.panner;
    const Curve *angles[] = {&plan->listener.yaw_deg, &plan->listener.pitch_deg,
                             &plan->listener.roll_deg};
    d->count = plan->format.channels;
    d->block = SPEAKER_BLOCK;
    for (size_t i = 0; i < COUNT_OF(angles); i++) {
        d->rotates |= angles[i]->bounds.low != 0 || angles[i]->bounds.high != 0;
    }
    if (panner->hrtf) {
        BinauralDecoder binaural;
        TRY(decoder_for_binaural(arena, panner->hrtf, plan->format.sample_rate, plan->order,
                                 plan->fits_magnitudes, &binaural));
        TRY(convolver_open(arena, binaural.filters, binaural.taps, d->count, 2, &d->binaural));
        d->block = binaural.taps;
        d->latency = binaural.latency;
    } else {
        TRY(decoder_for_speakers(arena, panner, plan->order, &d->speakers));
    }
    TRY_ALLOC(arena, d->rotations[0], d->count * d->count);
    TRY_ALLOC(arena, d->rotations[1], d->count * d->count);
    TRY_ALLOC(arena, d->field, d->block * d->count);
    TRY_ALLOC(arena, d->decoded, d->block * panner->channels);
    return harmonic_grid_open(arena, plan->order, 2 * d->count, &d->grid);
}

/** Starts the next interpolation interval, which ends with the head's orientation at `frame`. */
static void advance_rotation(Decoder *d, int64_t frame) {
    float *older = d->rotations[0];
    const Pose pose = listener_pose(&d->plan.listener, (double)frame / d->plan.format.sample_rate);
    d->rotations[0] = d->rotations[1];
    d->rotations[1] = older;
    harmonic_grid_rotation(&d->grid, &pose.head, older);
}

/**
 * Rotates one frame in place, at `fraction` of the interval. Rotation mixes harmonics only within a
 * degree, so the rest of the matrix is skipped.
 */
static void rotate_frame(const Decoder *d, float fraction, float *frame) {
    float rotated[(MAX_ORDER + 1) * (MAX_ORDER + 1)] = {0};
    for (int degree = 0, from = 0; from < d->count; degree += ++from == harmonics_count(degree)) {
        const float *earlier = d->rotations[0] + from * d->count;
        const float *later = d->rotations[1] + from * d->count;
        for (int to = degree * degree; to < harmonics_count(degree); to++) {
            rotated[to] += frame[from] * (earlier[to] + fraction * (later[to] - earlier[to]));
        }
    }
    memcpy(frame, rotated, (size_t)d->count * sizeof(float));
}

/**
 * Converts the input block to SN3D at the output's full scale, and rotates it to the head's axes.
 */
static void normalize_and_rotate(Decoder *d, int64_t first) {
    const double scale = gain_from_db(d->plan.format.full_scale_db - d->plan.output.full_scale_db);
    for (int i = 0; i < d->count; i++) {
        const float gain =
            (float)(scale / (d->plan.format.is_n3d ? sqrt(2 * harmonic_degree(i) + 1) : 1));
        for (float *x = d->field + i; x < d->field + d->block * d->count; x += d->count) {
            *x *= gain;
            d->energies[i > 0] += i < 4 ? square(*x) : 0;
        }
    }
    for (int i = 0; i < d->block && d->rotates; i++) {
        if (i % ROTATION_FRAMES == 0) {
            advance_rotation(d, first + i + ROTATION_FRAMES);
        }
        rotate_frame(d, (float)(i % ROTATION_FRAMES) / ROTATION_FRAMES, d->field + i * d->count);
    }
}

static void decode_block(Decoder *d) {
    const int channels = d->plan.output.panner.channels;
    if (d->plan.output.panner.hrtf) {
        convolver_run(&d->binaural, d->field, d->decoded);
        return;
    }
    for (int i = 0; i < d->block * channels; i++) {
        const float *frame = d->field + i / channels * d->count;
        const double *row = matrix_row(&d->speakers, i % channels);
        double sum = 0;
        for (int k = 0; k < d->count; k++) {
            sum += row[k] * frame[k];
        }
        d->decoded[i] = (float)sum;
    }
}

/**
 * Decodes the whole file. The filters' latency is cut from the start, so that the output keeps the
 * input's length and timing.
 */
static bool decode_all(Decoder *d, AudioWriter *out, Diagnostics *diagnostics) {
    const int channels = d->plan.output.panner.channels;
    int64_t read = 0;
    advance_rotation(d, 0);
    for (int64_t first = 0; first == 0 || first <= read + d->latency; first += d->block) {
        int got = 0;
        memset(d->field, 0, (size_t)d->block * (size_t)d->count * sizeof(float));
        TRY(audio_reader_read_frames(d->plan.in, d->field, d->block, &got, diagnostics));
        read += got;
        normalize_and_rotate(d, first);
        decode_block(d);
        const int from = first == 0 ? d->latency : 0;
        const int count = (int)lesser_count(d->block, read + d->latency - first) - from;
        TRY(audio_writer_append(out, d->decoded + from * channels, count, &d->peak, diagnostics));
        TRY(diagnostics_progress(diagnostics, audio_reader_progress(d->plan.in)));
    }
    return read > 0 || FAIL(diagnostics, ERROR_INPUT,
                            "%s: the recording is empty; name one with samples", d->plan.path);
}

bool decode_file(Arena *arena, const char *from_path, const char *to_path,
                 const char *const *options) {
    Diagnostics *diagnostics = arena->diagnostics;
    Decoder *d = NULL;
    AudioWriter *out = NULL;
    TRY_ALLOC(arena, d, 1);
    TRY(file_check_not_input(to_path, from_path, diagnostics));
    TRY(decode_plan(arena, from_path, options, &d->plan));
    const AudioFormat format = output_format(&d->plan.output, d->plan.format.frames);
    TRY(audio_writer_open(arena, to_path, &format, 0, &out));
    TRY(open_decoder(arena, d) && decode_all(d, out, diagnostics));
    TRY(audio_writer_check_peak(out, to_path, d->peak,
                                (LevelSetting){"--full-scale-db", format.full_scale_db, true},
                                diagnostics));
    const double imbalance_db = 10 * log10((d->energies[1] + 1e-30) / (d->energies[0] + 1e-30));
    if (fabs(imbalance_db) > MAX_AMBISONIC_IMBALANCE_DB && !d->plan.format.name[0]) {
        diagnostics_warning(diagnostics,
                            "%s: this may not be ambiX, or not what was stated: as read, X, Y and "
                            "Z together differ "
                            "from W by %+.1f dB. Convert A-format first; for N3D, give "
                            "--normalization n3d, and for "
                            "Furse-Malham, --normalization fuma",
                            from_path, imbalance_db);
    }
    return audio_writer_finish(out, diagnostics);
}
