//! Extrinsic LLRs: the posteriors less the inputs, both as the decoder had them.
//!
//! A posterior saturates far above the largest input, so their difference keeps its sign however much is clipped.

use super::input::{Buffer, Feed, Given, Quantiser, Scale, Source};
use super::run::Sink;
use super::{DecoderConfig, Driver, Input, Llr, Offer, Output, Preset, Rule, Target, Width, sum_product};
use crate::memory;

/// Working memory.
#[derive(Clone, Default)]
pub(super) struct Soft {
    /// For each LLR of a frame: first the input, and then the extrinsic.
    llrs: Vec<f32>,
    rounded: Vec<i16>,
}

/// One stage without heuristics. Only the reference decoder has the LLRs of a mapper's slots.
fn single_stage<'a>(config: DecoderConfig, target: Target<'a>) -> (DecoderConfig, Target<'a>) {
    let config = match (config.preset, target.mapper) {
        (_, Some(_)) => DecoderConfig { preset: Preset::Reference, overrides: Default::default(), ..config },
        (Preset::Accurate, _) if config.is_preset() => config.rule(Rule::BoxPlus).width(Width::I16),
        _ => config,
    };
    (config.post_process(0), Target { input: Input::Exact, output: Output::Posteriors, ..target })
}

fn wanted(target: &Target) -> usize {
    target.code().map_or(0, |code| code.sent().end().max(code.info().end()))
}

impl Driver {
    pub fn prepare_extrinsics(&mut self, target: Target) {
        let (own, (config, target)) = (self.config, single_stage(self.config, target));
        memory::reserve(&mut self.soft.llrs, target.n());
        memory::reserve(&mut self.soft.rounded, target.n());
        self.config = config;
        self.prepare(target, wanted(&target), 1);
        self.config = own;
    }

    /// Decodes one frame of a code, and returns an extrinsic for each LLR that the quantiser was given.
    pub fn extrinsics<L: Llr>(
        &mut self,
        target: Target,
        llrs: &[L],
        feed: Option<&Feed<L>>,
        sink: &mut Sink,
    ) -> &[f32] {
        let (own, (config, target)) = (self.config, single_stage(self.config, target));
        let mut soft = std::mem::take(&mut self.soft);
        soft.load(&mut Given { llrs, config, target, feed, room: &mut self.room });
        let bits = target.n() - target.mapper.map_or(0, |mapper| mapper.slots());
        self.config = config;
        self.run_on(target, llrs, feed, wanted(&target), &mut |offer: Offer| {
            let columns = target.code().into_iter().flat_map(|code| code.sent().iter());
            for (llr, column) in soft.llrs[..bits].iter_mut().zip(columns) {
                *llr = offer.posteriors.llr(column) - *llr;
            }
            sink(offer)
        });
        if let Some(mapper) = target.mapper {
            self.memory.reference.slot_extrinsics(mapper, &mut soft.llrs[bits..]);
        }
        (self.config, self.soft) = (own, soft);
        &self.soft.llrs
    }
}

impl Soft {
    /// Takes the inputs as the stage will round and clip them.
    fn load<L: Llr>(&mut self, source: &mut Given<L>) {
        let (n, backend) = (source.target.n(), source.config.backend);
        self.llrs.resize(n, 0.0);
        let Some(fixed) = source.config.plan(&source.target).stages[0].and_then(|stage| stage.fixed) else {
            let buffer = Buffer::F32(&mut self.llrs);
            return source.write(
                0,
                Scale::Given,
                &mut Quantiser::new(buffer, 1.0, sum_product::LIMIT, backend),
            );
        };
        self.rounded.resize(n, 0);
        let buffer = Buffer::I16(&mut self.rounded);
        source.write(0, Scale::Given, &mut Quantiser::new(buffer, fixed.scale, fixed.limit, backend));
        self.llrs
            .iter_mut()
            .zip(&self.rounded)
            .for_each(|(llr, &rounded)| *llr = f32::from(rounded) / fixed.scale);
    }
}
