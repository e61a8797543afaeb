/*
 * The SIMD implementation of the kernels in plain.c. The build compiles this file once for each
 * instruction set, with LEVEL defined as that set's name.
 */
#include "synth/kernels/vector_noise.h"
#include "synth/kernels/vector_panning.h"
#include "synth/kernels/vector_waveform.h"

#define CONCATENATE(a, b) a##b
#define QUOTE(word) #word
#define TABLE_OF(level) CONCATENATE(KERNELS_, level)
#define NAME_OF(level) QUOTE(level)

const Kernels TABLE_OF(LEVEL) = {
    .name = NAME_OF(LEVEL),
    .noise_amplitudes = noise_amplitudes_vector,
    .random_spectrum = random_spectrum_vector,
    .air_loss_per_bin = air_loss_per_bin_vector,
    .apply_air_loss = apply_air_loss_vector,
    .mix = mix_vector,
    .weighted_sum = weighted_sum_vector,
    .interpolate_segments = interpolate_segments_vector,
    .add_binaural = add_binaural_vector,
    .add_binaural_blend = add_binaural_blend_vector,
    .add_binaural_noise = add_binaural_noise_vector,
    .add_covariance = add_covariance_vector,
    .add_cross_spectra = add_cross_spectra_vector,
    .add_covariant_noise = add_covariant_noise_vector,
    .add_motif = add_motif_vector,
    .pack_real_spectrum = pack_real_spectrum_vector,
    .filter = filter_vector,
    .resample = resample_vector,
    .convolve = convolve_vector,
    .add_product = add_product_vector,
    .scale_and_measure = scale_and_measure_vector,
};
