//! The mapper's turn in each schedule: its inputs go to the groups, and its messages back.

use super::area;
use super::mapper_node::MapperNode;
use super::plan::{Direct, Plan};
use crate::vector::Vector;

/// A mapper with its working memory.
pub(super) struct MapperStep<'a, V: Vector> {
    node: MapperNode<'a, V>,
    /// The elements of one label bit in `values`.
    stride: usize,
    costs: &'a mut [V::Element],
    values: &'a mut [V::Element],
    /// The messages, in the order of the parity bits.
    messages: &'a mut [V::Element],
    /// For frames in lanes: their slots.
    pub slots: &'a mut [V::Element],
}

impl<'a, V: Vector> MapperStep<'a, V> {
    /// `frames` is the number of frames in a vector: one, or all lanes.
    #[inline(always)]
    pub fn new(node: MapperNode<'a, V>, frames: usize, arena: &'a mut super::Arena) -> Self {
        let mapper = node.mapper;
        // Whole vectors are copied, so each row has room for one more.
        let stride = (mapper.groups() * frames).next_multiple_of(V::LANES) + V::LANES;
        let in_layers = if frames == 1 { (mapper.by_lane.len() + 1) * 2 * V::LANES } else { 0 };
        let [costs, values, messages, slots] = arena.split([
            area(mapper.words().len(), stride),
            mapper.bits() * stride,
            mapper.bits() * stride + in_layers,
            area(mapper.slots(), frames) + V::LANES,
        ]);
        Self { node, stride, costs, values, messages, slots }
    }

    /// Takes in [`Self::slots`].
    #[inline(always)]
    pub fn price(&mut self, frames: usize) {
        let stride = self.node.mapper.groups() * frames;
        self.node.price(self.slots, stride, stride.div_ceil(V::LANES), self.costs);
    }

    /// Before the first [`Self::run_lifted`] of a frame: no check has said anything yet.
    #[inline(always)]
    pub fn start_lifted(plan: &Plan, slots: &mut [V::Element]) {
        for Direct { input, output, .. } in plan.layers.iter().map(|layer| layer.direct[0]) {
            for slot in [input, output] {
                slots[slot as usize..][..plan.vectors * V::LANES].fill(V::Element::default());
            }
        }
    }

    /// For one frame on a plan with a direct accumulator. The message takes the place of the LLR.
    #[inline(always)]
    pub fn run_lifted(&mut self, zero: V, plan: &Plan, slots: &mut [V::Element]) {
        let mapper = self.node.mapper;
        for stretch in &mapper.by_group {
            let Direct { input, llr, output } = plan.layers[stretch.layer].direct[0];
            for offset in (0..stretch.len).step_by(V::LANES) {
                let [a, b, old] = [input, output, llr].map(
                    #[inline(always)]
                    |slot| zero.at(slots, slot as usize + stretch.lane + offset),
                );
                let from_checks = a.wrapping_sub(old).saturating_add(b.wrapping_sub(old));
                from_checks.put(self.values, stretch.bit * self.stride + stretch.group + offset);
            }
        }
        self.node.answer(self.costs, self.values, self.stride);
        for stretch in &mapper.by_lane {
            for offset in (0..stretch.len).step_by(V::LANES) {
                let message = zero.at(self.values, stretch.bit * self.stride + stretch.group + offset);
                message.put(self.messages, stretch.layer * plan.stride + stretch.lane + offset);
            }
        }
        for (layer, messages) in plan.layers.iter().zip(self.messages.chunks(plan.stride)) {
            let Direct { input, llr, output } = layer.direct[0];
            for lane in (0..plan.vectors).map(|vector| vector * V::LANES) {
                let (message, [input, llr, output]) =
                    (zero.at(messages, lane), [input, llr, output].map(|slot| slot as usize + lane));
                let change = message.wrapping_sub(zero.at(slots, llr));
                message.put(slots, llr);
                zero.at(slots, input).saturating_add(change).put(slots, input);
                zero.at(slots, output).saturating_add(change).put(slots, output);
            }
        }
    }

    /// For frames in lanes, on the posteriors of the parity bits. `keep` is zero in the lanes of new frames.
    #[inline(always)]
    pub fn run_in_lanes(&mut self, keep: V, parity: &mut [V::Element]) {
        let (mapper, stride) = (self.node.mapper, self.stride);
        let places =
            mapper.by_group.iter().map(|s| (s.layer * V::LANES, s.bit * stride + s.group * V::LANES));
        for (bit, value) in places.clone() {
            let from_checks = keep.at(parity, bit).wrapping_sub(keep.at(self.messages, bit)).and(keep);
            from_checks.put(self.values, value);
            from_checks.put(parity, bit);
        }
        self.node.answer(self.costs, self.values, stride);
        for (bit, value) in places {
            let message = keep.at(self.values, value);
            message.put(self.messages, bit);
            keep.at(parity, bit).saturating_add(message).put(parity, bit);
        }
    }
}
