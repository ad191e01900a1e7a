//! Plain layered sum-product in `f64`, one check at a time.
//!
//! It keeps likelihood ratios P(0)/P(1) and not their logarithms, so that a check needs no
//! transcendental function: tanh(L/2) is 1 − 2 / (ratio + 1).

use parshape_kernels::decoder::Outcome;

use super::DecoderConfig;
use crate::code::Code;

/// The largest input, as an LLR.
pub(super) const LIMIT: i32 = 30;
/// tanh(L/2) of the largest message, an LLR of about 30.
const MAX_TANH: f64 = 1.0 - 2e-13;

#[derive(Clone, Default)]
pub(super) struct SumProduct {
    posteriors: Vec<f64>,
    messages: Vec<f64>,
    /// For each edge of one check: its input, the tanh of it, and the product of those before it.
    edges: Vec<[f64; 3]>,
}

impl SumProduct {
    /// Decodes in place, from the channel's LLRs to the posteriors.
    pub fn decode(&mut self, code: &Code, config: &DecoderConfig, llrs: &mut [f32]) -> Outcome {
        let rows = &code.matrix().rows;
        self.posteriors.clear();
        self.posteriors.extend(llrs.iter().map(|&llr| libm::exp(llr.into())));
        self.messages.clear();
        self.messages.resize(rows.total(), 1.0);
        // The checks go in the order of the fixed-point decoder's layers.
        let stride = if code.graph().has_accumulator() { rows.len() / code.lift() } else { 1 };
        let checks = (0..stride).flat_map(|layer| (layer..rows.len()).step_by(stride)).map(|row| &rows[row]);

        let mut outcome = Outcome { converged: false, iterations: 0 };
        while outcome.iterations < config.iterations && !(outcome.converged && config.early_stop) {
            let mut first = 0;
            for columns in checks.clone() {
                self.update(columns, first);
                first += columns.len();
            }
            let is_even =
                |row: &[u32]| row.iter().filter(|&&c| self.posteriors[c as usize] < 1.0).count() % 2 == 0;
            outcome.converged = rows.iter().all(is_even) && !self.posteriors.contains(&1.0);
            outcome.iterations += 1;
        }
        for (llr, &ratio) in llrs.iter_mut().zip(&self.posteriors) {
            *llr = libm::log(ratio.clamp(f64::MIN_POSITIVE, f64::MAX)) as f32;
        }
        outcome
    }

    fn update(&mut self, columns: &[u32], first_message: usize) {
        let messages = &mut self.messages[first_message..][..columns.len()];
        self.edges.resize(self.edges.len().max(columns.len()), [0.0; 3]);
        let mut product = 1.0;
        for ((&column, message), edge) in columns.iter().zip(&*messages).zip(&mut self.edges) {
            let input = self.posteriors[column as usize] / message;
            let tanh = 1.0 - 2.0 / (input + 1.0);
            *edge = [input, tanh, product];
            product *= tanh;
        }
        let mut after = 1.0;
        for ((&column, message), &[input, tanh, before]) in
            columns.iter().zip(messages).zip(&self.edges).rev()
        {
            let others = (before * after).clamp(-MAX_TANH, MAX_TANH);
            *message = (1.0 + others) / (1.0 - others);
            self.posteriors[column as usize] = input * *message;
            after *= tanh;
        }
    }
}
