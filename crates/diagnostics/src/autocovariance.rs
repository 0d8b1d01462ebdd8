//! Lagged products, pooled over chains.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

/// Longest chain, in draws, for which direct sums cost less than planning a Fourier transform.
const LONGEST_DIRECT: usize = 128;

/// For each lag below `length`, the sum of `x[t] * x[t + lag]` within chains, over the number of
/// values. The caller centres the values.
pub(crate) fn autocovariance(values: &[f64], length: usize) -> Vec<f64> {
    let mut sums = if length <= LONGEST_DIRECT {
        direct_sums(values, length)
    } else {
        fourier_sums(values, length)
    };
    sums.iter_mut().for_each(|sum| *sum /= values.len() as f64);
    sums
}

fn direct_sums(values: &[f64], length: usize) -> Vec<f64> {
    let mut sums = vec![0.0; length];
    for chain in values.chunks_exact(length) {
        // With the lag innermost the additions are independent, so they vectorise.
        for (start, earlier) in chain.iter().enumerate() {
            for (sum, later) in sums.iter_mut().zip(&chain[start..]) {
                *sum += earlier * later;
            }
        }
    }
    sums
}

fn fourier_sums(values: &[f64], length: usize) -> Vec<f64> {
    // Padding to twice the length stops the products from wrapping round.
    let size = (2 * length).next_power_of_two();
    let mut planner = RealFftPlanner::<f64>::new();
    let forward = planner.plan_fft_forward(size);
    let mut signal = forward.make_input_vec();
    let mut spectrum = forward.make_output_vec();
    let mut power = vec![Complex::ZERO; spectrum.len()];
    for chain in values.chunks_exact(length) {
        signal[..length].copy_from_slice(chain);
        signal[length..].fill(0.0);
        forward.process(&mut signal, &mut spectrum).expect("the plan sized the buffers");
        for (total, amplitude) in power.iter_mut().zip(&spectrum) {
            total.re += amplitude.norm_sqr() / size as f64;
        }
    }
    let inverse = planner.plan_fft_inverse(size);
    inverse.process(&mut power, &mut signal).expect("a power spectrum is real");
    signal.truncate(length);
    signal
}
