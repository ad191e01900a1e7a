//! Plain sum-product in `f64`, one check at a time.
//!
//! It keeps likelihood ratios P(0)/P(1) and not their logarithms, so that a check needs no
//! transcendental function: tanh(L/2) is 1 − 2 / (ratio + 1).

use parshape_kernels::decoder::{Mapper, Outcome};

use super::plan::Plan;
use super::{Schedule, Target};

/// The largest input, as an LLR.
pub(super) const LIMIT: i32 = 30;
/// tanh(L/2) of the largest message, an LLR of about 30.
const MAX_TANH: f64 = 1.0 - 2e-13;

#[derive(Clone, Default)]
pub(super) struct SumProduct {
    posteriors: Vec<f64>,
    /// With flooding, those of the last iteration.
    before: Vec<f64>,
    messages: Vec<f64>,
    /// For each edge of one check: its input, the tanh of it, and the product of those before it.
    edges: Vec<[f64; 3]>,
    /// With a mapper: the ratios of its slots, and the column and the message of each bit of a label.
    slots: Vec<f64>,
    label_bits: Vec<(usize, f64)>,
}

impl SumProduct {
    /// Decodes in place, from the channel's LLRs to the posteriors.
    pub fn decode(&mut self, target: &Target, plan: &Plan, most: u32, llrs: &mut [f32]) -> Outcome {
        let columns = target.columns();
        self.posteriors.clear();
        self.posteriors.extend(llrs.iter().map(|&llr| libm::exp(llr.into())));
        if let Some(mapper) = target.mapper {
            let first_parity = columns - target.sizes().checks;
            self.slots.clear();
            self.slots.extend(&self.posteriors[first_parity..][..mapper.slots()]);
            self.posteriors.truncate(first_parity);
            self.label_bits.clear();
            self.label_bits.extend(mapper.parity_bits().map(|bit| (first_parity + bit, 1.0)));
        }
        self.posteriors.resize(columns, 1.0);
        self.messages.clear();
        self.messages
            .resize(target.shape().edges.max(target.graph().edge_count() * target.graph().lift()), 1.0);

        let mut outcome = Outcome { converged: false, iterations: 0 };
        while outcome.iterations < most && !(outcome.converged && plan.early_stop) {
            if let Some(mapper) = target.mapper {
                (0..mapper.groups()).for_each(|group| self.update_mapper(mapper, group));
            }
            self.before.clear();
            if plan.schedule == Schedule::Flooding {
                self.before.extend(&self.posteriors);
            }
            let mut first = 0;
            target.for_each_check(1, |columns| {
                self.update(columns, first);
                first += columns.len();
            });
            let mut all_hold = true;
            target.for_each_check(1, |columns| {
                all_hold = all_hold
                    && columns.iter().filter(|&&c| self.posteriors[c as usize] < 1.0).count() % 2 == 0;
            });
            outcome.converged = all_hold && !self.posteriors.contains(&1.0);
            outcome.iterations += 1;
        }
        for (llr, &ratio) in llrs.iter_mut().zip(&self.posteriors) {
            *llr = libm::log(ratio.clamp(f64::MIN_POSITIVE, f64::MAX)) as f32;
        }
        outcome
    }

    /// What the checks say of each bit of a group's label.
    fn label_inputs(&self, mapper: &Mapper, group: usize) -> [f64; Mapper::MAX_BITS] {
        let mut inputs = [1.0; Mapper::MAX_BITS];
        for (input, &(column, message)) in
            inputs.iter_mut().zip(self.label_bits[group..].iter().step_by(mapper.groups()))
        {
            *input = self.posteriors[column] / message;
        }
        inputs
    }

    /// After [`Self::decode`]: for each slot, what the checks and the other slots of its word say of it.
    pub fn slot_extrinsics(&self, mapper: &Mapper, out: &mut [f32]) {
        let groups = mapper.groups();
        for (place, out) in out.iter_mut().enumerate() {
            let (own, group, mut sums) = (place / groups, place % groups, [1e-100; 2]);
            let inputs = self.label_inputs(mapper, group).map(|ratio| ratio.clamp(1e-13, 1e13));
            for (label, &word) in mapper.words().iter().enumerate() {
                let others =
                    self.slots[group..].iter().step_by(groups).enumerate().filter(|&(slot, _)| slot != own);
                let likelihood: f64 =
                    others.map(|(slot, &ratio)| share(ratio, usize::from(word >> slot))).product();
                let prior: f64 = (0..mapper.bits()).map(|bit| share(inputs[bit], label >> bit)).product();
                sums[usize::from(word >> own & 1)] += likelihood * prior;
            }
            *out = libm::log(sums[0] / sums[1]) as f32;
        }
    }

    fn update_mapper(&mut self, mapper: &Mapper, group: usize) {
        let (groups, inputs, mut sums) =
            (mapper.groups(), self.label_inputs(mapper, group), [[0.0; 2]; Mapper::MAX_BITS]);
        for (label, &word) in mapper.words().iter().enumerate() {
            let slots = self.slots[group..].iter().step_by(groups).enumerate();
            let likelihood: f64 =
                slots.map(|(slot, &ratio)| share(ratio, usize::from(word >> slot))).product();
            for (bit, sums) in sums[..mapper.bits()].iter_mut().enumerate() {
                let others = (0..mapper.bits()).filter(|&other| other != bit);
                sums[label >> bit & 1] +=
                    likelihood * others.map(|i| share(inputs[i], label >> i)).product::<f64>();
            }
        }
        for (bit, (column, message)) in self.label_bits[group..].iter_mut().step_by(groups).enumerate() {
            *message =
                ((sums[bit][0] + f64::MIN_POSITIVE) / (sums[bit][1] + f64::MIN_POSITIVE)).clamp(1e-13, 1e13);
            self.posteriors[*column] = inputs[bit] * *message;
        }
    }

    fn update(&mut self, columns: &[u32], first_message: usize) {
        let messages = &mut self.messages[first_message..][..columns.len()];
        self.edges.resize(self.edges.len().max(columns.len()), [0.0; 3]);
        let mut product = 1.0;
        for ((&column, message), edge) in columns.iter().zip(&*messages).zip(&mut self.edges) {
            let input =
                self.before.get(column as usize).unwrap_or(&self.posteriors[column as usize]) / message;
            let tanh = 1.0 - 2.0 / (input + 1.0);
            *edge = [input, tanh, product];
            product *= tanh;
        }
        let mut after = 1.0;
        for ((&column, message), &[input, tanh, before]) in
            columns.iter().zip(messages).zip(&self.edges).rev()
        {
            let others = (before * after).clamp(-MAX_TANH, MAX_TANH);
            let posterior = &mut self.posteriors[column as usize];
            // With flooding, earlier checks of this iteration have changed it since the input was read.
            let rest = if self.before.is_empty() { input } else { *posterior / *message };
            *message = (1.0 + others) / (1.0 - others);
            *posterior = rest * *message;
            after *= tanh;
        }
    }
}

/// The probability of the lowest bit of `value`, for a ratio P(0)/P(1).
fn share(ratio: f64, value: usize) -> f64 {
    if value.is_multiple_of(2) { ratio / (1.0 + ratio) } else { 1.0 / (1.0 + ratio) }
}
