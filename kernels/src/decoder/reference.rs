//! The decoder one check at a time. It defines the arithmetic: every back end must equal it.

use super::{Graph, Mapped, Mapper, Next, Outcome, PosteriorView, Rule, Settings};
use crate::{Element, bits};

/// Decodes one frame in place, from the channel's LLRs to the posteriors.
pub fn decode<T: Element>(graph: &Graph, settings: &Settings, llrs: &mut [T]) -> Outcome {
    decode_steered(graph, settings, llrs, 0, |_, _| Next::Iterate)
}

/// The same with [`Frames::after_iteration`](super::Frames::after_iteration), for which so many posteriors are wanted.
pub fn decode_steered<T: Element>(
    graph: &Graph,
    settings: &Settings,
    llrs: &mut [T],
    wanted: usize,
    mut after_iteration: impl FnMut(u32, &dyn PosteriorView) -> Next,
) -> Outcome {
    run(
        graph,
        *settings,
        llrs,
        |_| (),
        |iterations, layers, llrs| {
            after_iteration(iterations, &Plain { lift: graph.lift(), layers, llrs, wanted })
        },
    )
}

/// Its degree, and its checks one after another: the bit of each edge, or none for the open one.
type Layer = (usize, Vec<Option<usize>>);

struct Plain<'a, T> {
    lift: usize,
    layers: &'a [Layer],
    llrs: &'a [T],
    wanted: usize,
}

fn unsatisfied_checks<T: Element>((degree, bits): &Layer, llrs: &[T]) -> usize {
    let ones = |check: &[Option<usize>]| check.iter().flatten().filter(|&&bit| llrs[bit].into() < 0).count();
    bits.chunks(*degree).map(|check| ones(check) % 2).sum()
}

impl<T: Element> PosteriorView for Plain<'_, T> {
    fn unsatisfied_checks(&self, layer: usize) -> usize {
        unsatisfied_checks(&self.layers[layer], self.llrs)
    }

    fn weak(&self, columns: usize, bound: u8, bits: &mut [u32]) -> Option<usize> {
        let is_weak = |&bit: &u32| self.llrs[bit as usize].into().abs() < bound.into();
        let weak = Vec::from_iter((0..(columns * self.lift) as u32).filter(is_weak));
        bits.get_mut(..weak.len())?.copy_from_slice(&weak);
        Some(weak.len())
    }

    fn decide(&self, words: &mut [u64]) {
        words.fill(0);
        (0..self.wanted).for_each(|bit| bits::add(words, bit, self.llrs[bit].into() < 0));
    }
}

/// Decodes a frame with mapped parity, and returns the posteriors of all bits.
pub fn decode_mapped<T: Element>(
    graph: &Graph,
    mapped: Mapped,
    settings: &Settings,
    frame: &[T],
) -> (Vec<T>, Outcome) {
    let (parity_bits, groups) = (Vec::from_iter(mapped.mapper.parity_bits()), mapped.mapper.groups());
    let (info, slots) = frame.split_at(graph.bits() - parity_bits.len());
    let mut llrs = [info, &vec![T::default(); parity_bits.len()]].concat();
    let mut messages = vec![0; parity_bits.len()];
    let answer = |llrs: &mut [T]| {
        let parity = &mut llrs[info.len()..];
        for group in 0..groups {
            let bits = Vec::from_iter(parity_bits[group..].iter().step_by(groups).copied());
            let inputs = Vec::from_iter(bits.iter().map(|&bit| parity[bit].into() - messages[bit]));
            let slots = Vec::from_iter(slots[group..].iter().step_by(groups).map(|&llr| llr.into()));
            for ((&bit, input), message) in
                bits.iter().zip(&inputs).zip(mapper::<T>(mapped, settings, &slots, &inputs))
            {
                (parity[bit], messages[bit]) = (T::wrap(input + message), message);
            }
        }
    };
    let outcome = run(graph, *settings, &mut llrs, answer, |_, _, _| Next::Iterate);
    (llrs, outcome)
}

/// The messages of one mapper node.
fn mapper<T: Element>(
    Mapped { mapper, table }: Mapped,
    settings: &Settings,
    slots: &[i32],
    inputs: &[i32],
) -> Vec<i32> {
    let (most, limit): (i32, i32) = (T::MAX.into(), Mapper::limit::<T>(settings));
    let plus = |a: i32, b: i32| (a + b).min(2 * most + 1);
    let merge = |a: i32, b: i32| {
        (a.min(b) - i32::from(table[((a - b).abs() >> T::TABLE_SHIFT).min(15) as usize])).max(0)
    };
    let cost = |llr: i32, value: usize| if value % 2 == 1 { llr.max(0) } else { (-llr).max(0) };
    let own = |bit: usize, value: usize| cost(inputs[bit].clamp(-limit, limit), value);

    let of_word =
        |&word: &u16| (0..slots.len()).map(|i| cost(slots[i], usize::from(word >> i))).fold(0, plus);
    let least = mapper.words().iter().map(of_word).min().unwrap_or(0);
    let mut sums = Vec::from_iter(mapper.words().iter().enumerate().map(|(label, word)| {
        let start =
            plus((of_word(word) - least).min(3 * limit).min(most), (4 * i32::from(table[0])).min(most));
        (0..inputs.len()).map(|bit| own(bit, label >> bit)).fold(start, plus)
    }));
    let message = |bit: usize| {
        let [if_zero, if_one] = [0, 1].map(|value| {
            (sums[value..].iter().step_by(2).copied().reduce(merge).unwrap_or(0) - own(bit, value)).max(0)
        });
        sums = sums.chunks(2).map(|pair| merge(pair[0], pair[1])).collect();
        (if_one - if_zero).clamp(-limit, limit)
    };
    (0..inputs.len()).map(message).collect()
}

fn layers(graph: &Graph) -> Vec<Layer> {
    let lift = graph.lift();
    let mut layers: Vec<Layer> = Vec::new();
    for edges in graph.layers() {
        let bits = (0..lift).flat_map(|lane| edges.iter().map(move |&edge| Some(graph.bit(edge, lane))));
        layers.push((edges.len(), bits.collect()));
    }
    if graph.has_accumulator() {
        let (degree, bits) = &mut layers[0];
        bits[*degree - 1] = None;
    }
    layers
}

fn has_converged<T: Element>(layers: &[Layer], llrs: &[T]) -> bool {
    layers.iter().all(|layer| unsatisfied_checks(layer, llrs) == 0) && llrs.iter().all(|&llr| llr.into() != 0)
}

/// [`decode`] with the flooding schedule.
pub fn decode_flooding<T: Element>(graph: &Graph, settings: &Settings, llrs: &mut [T]) -> Outcome {
    let (certain, layers, channel): (i32, _, _) = (T::MAX.into(), layers(graph), llrs.to_vec());
    let saturate = |x: i32| x.clamp(-certain - 1, certain);
    let mut messages: Vec<Vec<i32>> = layers.iter().map(|(_, bits)| vec![0; bits.len()]).collect();
    let mut outcome = Outcome { converged: false, iterations: 0 };
    while outcome.iterations < settings.iterations && !(outcome.converged && settings.early_stop) {
        let before = llrs.to_vec();
        llrs.copy_from_slice(&channel);
        for ((degree, bits), messages) in layers.iter().zip(&mut messages) {
            let input = |(bit, message): (&Option<usize>, &i32)| {
                bit.map_or(certain, |bit| saturate(before[bit].into() - message))
            };
            let inputs = Vec::from_iter(bits.iter().zip(&*messages).map(input));
            for (inputs, messages) in inputs.chunks(*degree).zip(messages.chunks_mut(*degree)) {
                check::<T>(settings, inputs, messages);
            }
            for e in (0..*degree).flat_map(|edge| (edge..bits.len()).step_by(*degree)) {
                if let Some(bit) = bits[e] {
                    llrs[bit] = T::wrap(saturate(llrs[bit].into() + messages[e]));
                }
            }
        }
        outcome = Outcome { converged: has_converged(&layers, llrs), iterations: outcome.iterations + 1 };
    }
    outcome
}

fn run<T: Element>(
    graph: &Graph,
    mut settings: Settings,
    llrs: &mut [T],
    mut before_iteration: impl FnMut(&mut [T]),
    mut after_iteration: impl FnMut(u32, &[Layer], &[T]) -> Next,
) -> Outcome {
    let certain: i32 = T::MAX.into();
    let saturate = |x: i32| x.clamp(-certain - 1, certain);
    let (lift, layers) = (graph.lift(), layers(graph));
    let mut messages: Vec<Vec<i32>> = layers.iter().map(|(_, bits)| vec![0; bits.len()]).collect();
    let (mut before, mut inputs) = (Vec::new(), Vec::new());
    let mut updated_in = vec![usize::MAX; llrs.len()];
    let (mut iterations, mut step) = (0, 0);

    loop {
        before_iteration(llrs);
        let backwards = settings.alternate && graph.has_accumulator() && iterations % 2 == 1;
        for layer in (0..layers.len()).map(|nth| if backwards { layers.len() - 1 - nth } else { nth }) {
            let ((degree, bits), messages) = (&layers[layer], &mut messages[layer]);
            // All checks of a layer see the posteriors from before the layer.
            before.clear();
            before.extend(bits.iter().map(|bit| bit.map_or(certain, |bit| llrs[bit].into())));
            inputs.clear();
            inputs.extend(
                (0..bits.len()).map(|e| bits[e].map_or(certain, |_| saturate(before[e] - messages[e]))),
            );
            for (inputs, messages) in inputs.chunks(*degree).zip(messages.chunks_mut(*degree)) {
                check::<T>(&settings, inputs, messages);
            }
            // A bit that is met twice takes the first update, and then the change of the second.
            for edge in 0..*degree {
                for e in (0..lift).map(|lane| lane * degree + edge) {
                    let Some(bit) = bits[e] else { continue };
                    let mut posterior = saturate(inputs[e] + messages[e]);
                    messages[e] = posterior - inputs[e];
                    if updated_in[bit] == step {
                        posterior = saturate(llrs[bit].into() + saturate(posterior - before[e]));
                    }
                    (llrs[bit], updated_in[bit]) = (T::wrap(posterior), step);
                }
            }
            step += 1;
        }
        iterations += 1;

        let converged = has_converged(&layers, llrs);
        let next = after_iteration(iterations, &layers, llrs);
        if let Next::Rule(rule) = next {
            settings.rule = rule;
        }
        let is_last = iterations >= settings.iterations || matches!(next, Next::Finish | Next::Frame);
        if is_last || (converged && settings.early_stop) {
            return Outcome { converged, iterations };
        }
    }
}

fn check<T: Element>(settings: &Settings, inputs: &[i32], messages: &mut [i32]) {
    let (certain, limit): (i32, i32) = (T::MAX.into(), settings.limit);
    let combine = |a: i32, b: i32| match settings.rule {
        Rule::Offset(_) | Rule::Normalised(_) | Rule::TableSumProduct(_) => a.min(b),
        Rule::Corrected(table) | Rule::BoxPlus(table) => {
            let correction = |x: i32| i32::from(table[(x >> T::TABLE_SHIFT).min(15) as usize]);
            (a.min(b) + correction(a + b) - correction((a - b).abs())).max(0)
        }
    };
    let mut sorted: Vec<i32> = inputs.iter().map(|input| input.abs()).collect();
    sorted.sort_unstable();
    let [weakest, second, third] = [0, 1, 2].map(|i| sorted.get(i).copied().unwrap_or(certain));
    let rest = combine(second, third);
    let all = combine(rest, weakest);
    let odd = inputs.iter().filter(|&&input| input < 0).count() % 2 == 1;

    for (i, message) in messages.iter_mut().enumerate() {
        let others = if inputs[i].abs() == weakest { rest } else { all };
        let magnitude = match settings.rule {
            Rule::Offset(offset) => (others - i32::from(offset)).max(0),
            Rule::Normalised(factor) => others.min(limit) * i32::from(factor) / 16,
            Rule::Corrected(_) => others,
            Rule::BoxPlus(_) => {
                let left = inputs[..i].iter().map(|x| x.abs()).reduce(combine);
                let right = inputs[i + 1..].iter().rev().map(|x| x.abs()).reduce(combine);
                left.into_iter().chain(right).reduce(combine).unwrap_or(certain)
            }
            Rule::TableSumProduct([terms, back]) => {
                let term = |input: &i32| usize::from(terms[input.abs().min(15) as usize]);
                let others = inputs.iter().map(term).sum::<usize>() - term(&inputs[i]);
                back[(others / 2).min(15)].into()
            }
        };
        *message = magnitude.min(limit) * if odd == (inputs[i] < 0) { 1 } else { -1 };
    }
}
