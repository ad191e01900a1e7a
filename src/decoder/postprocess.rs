//! Post-processing: a best-first search for the bits that hold a frame in a trapping set.
//!
//! Some bit of each unsatisfied check is wrong. A try overrules one of them, and decodes the frame again. If that
//! ends in a smaller trapping set, further guesses build on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use parshape_kernels::decoder::Outcome;

use super::plan::{Plan, PostProcess, Stage};
use super::run::{Guess, Memory, Run};
use super::{Offer, Output, Posteriors, Target};
use crate::random::mix;

/// A set of guesses: its last one, and the set that it builds on.
#[derive(Clone, Copy)]
struct Node {
    guess: Guess,
    parent: Option<u32>,
    /// The same for the same set, in any order.
    hash: u64,
}

#[derive(Clone, Default)]
pub(super) struct Search {
    nodes: Vec<Node>,
    /// Costs in sixteenths, each with its node.
    waiting: BinaryHeap<Reverse<(i32, u32)>>,
    tried: Vec<u64>,
    /// Those of the current try, and the guesses that it leads to, each with its cost.
    guesses: Vec<Guess>,
    branches: Vec<(i32, u32)>,
    /// After the current try, and without any guess.
    posteriors: [Vec<f32>; 2],
}

impl Search {
    pub fn reserve(&mut self, rule: &PostProcess, target: &Target) {
        let (tries, columns) = (rule.tries as usize + 1, target.columns());
        self.clear();
        self.nodes.reserve(tries * rule.branches);
        self.waiting.reserve(tries * rule.branches);
        self.tried.reserve(tries);
        self.guesses.reserve(tries);
        self.branches.reserve(rule.unsatisfied * target.graph().max_degree());
        self.posteriors
            .iter_mut()
            .for_each(|posteriors| posteriors.reserve(columns.saturating_sub(posteriors.len())));
    }

    fn clear(&mut self) {
        self.nodes.clear();
        self.waiting.clear();
        self.tried.clear();
        self.guesses.clear();
        self.branches.clear();
    }

    /// `run` is the last stage, on the one frame that it failed on.
    pub fn rescue(&mut self, rule: &PostProcess, run: &mut Run, memory: &mut Memory) {
        let (frame, done) = (run.queue[0], |converged| Outcome { converged, iterations: 0 });
        self.clear();
        run.probe.load(run.target, run.source, frame, run.backend);
        // The stage kept only the posteriors that were wanted, so it runs once more.
        let (mut stage, mut iterations, mut node) = (*run.stage, run.plan.iterations, None);
        for _ in 0..=rule.tries {
            let converged = self.decode(run, &stage, iterations, memory);
            let ([posteriors, first], wanted) = (&mut self.posteriors, run.wanted);
            if node.is_none() {
                first.clone_from(posteriors);
            }
            // A code block's last parity bits may stay undecided, so there the checks alone count.
            let is_codeword =
                self.branch(rule, run, node) == 0 && (converged || run.target.output == Output::Crc);
            let errors = if let Output::OuterCode { errors, .. } = run.target.output { errors } else { 0 };
            if is_codeword
                && run.offer(frame, Posteriors::F32(&self.posteriors[0][..wanted]), done(true), Some(errors))
            {
                return;
            }
            (stage, iterations, node) = (rule.stage, rule.iterations, self.next_node());
            if node.is_none() || run.plan.left(run.frames[frame].status.iterations) == 0 {
                break;
            }
        }
        run.offer(frame, Posteriors::F32(&self.posteriors[1][..run.wanted]), done(false), None);
    }

    /// Decodes with the current guesses, and returns whether that converged.
    fn decode(&mut self, run: &mut Run, stage: &Stage, iterations: u32, memory: &mut Memory) -> bool {
        let (columns, mut converged) = (run.target.columns(), false);
        let sink = &mut |Offer { posteriors, status, .. }: Offer| {
            self.posteriors[0].clear();
            self.posteriors[0].extend((0..columns).map(|column| posteriors.llr(column)));
            converged = status.converged;
            false
        };
        let plain = Run {
            plan: &Plan { iterations, early_stop: true, post_process: None, outer: None, ..*run.plan },
            stage: &Stage { stop: None, give_up: None, ..*stage },
            target: &Target { output: Output::Posteriors, ..*run.target },
            wanted: columns,
            guesses: &self.guesses,
            frames: run.frames,
            probe: run.probe,
            source: run.source,
            sink,
            ..*run
        };
        plain.decode(memory);
        converged
    }

    /// Queues the guesses that the current posteriors lead to, and returns their unsatisfied checks.
    fn branch(&mut self, rule: &PostProcess, run: &Run, parent: Option<u32>) -> usize {
        let (target, posteriors, mut unsatisfied) = (run.target, &self.posteriors[0], 0);
        self.branches.clear();
        target.for_each_check(1, |columns| {
            let is_odd =
                columns.iter().fold(false, |is_odd, &column| is_odd ^ (posteriors[column as usize] < 0.0));
            // In a code block, a parity bit that was not sent can always satisfy its own check.
            let is_idle = |&last: &u32| {
                target.code().is_none() && target.degree(last) == 1 && run.probe.llr(last) == 0.0
            };
            if is_odd && !columns.last().is_some_and(is_idle) {
                unsatisfied += 1;
                // A check that the graph leaves out is too long to say which bit is wrong.
                if unsatisfied <= rule.unsatisfied && columns.len() <= target.graph().max_degree() {
                    self.branches.extend(columns.iter().map(|&column| (0, column)));
                }
            }
        });
        // A mapper's parity bits have no LLRs to overrule.
        let end = target.columns() - target.mapper.map_or(0, |_| target.sizes().checks);
        let is_free =
            |column: u32| (column as usize) < end && self.guesses.iter().all(|guess| guess.column != column);
        self.branches.retain(|&(_, column)| unsatisfied <= rule.unsatisfied && is_free(column));
        for (cost, column) in &mut self.branches {
            let terms = [self.guesses.len(), unsatisfied, target.degree(*column)];
            let overruled =
                run.probe.llr(*column) * if posteriors[*column as usize] < 0.0 { -1.0 } else { 1.0 };
            let sum =
                terms.iter().zip(rule.costs).fold(overruled, |sum, (&count, each)| sum + count as f32 * each);
            *cost = (16.0 * sum) as i32;
        }
        self.branches.sort_unstable();
        self.branches.dedup();
        for &(cost, column) in self.branches.iter().take(rule.branches) {
            let guess = Guess { column, is_one: posteriors[column as usize] >= 0.0 };
            let hash = parent.map_or(0, |parent| self.nodes[parent as usize].hash)
                ^ mix(guess.is_one.into(), column.into());
            self.waiting.push(Reverse((cost, self.nodes.len() as u32)));
            self.nodes.push(Node { guess, parent, hash });
        }
        unsatisfied
    }

    /// Makes the cheapest set that has not been tried the current one.
    fn next_node(&mut self) -> Option<u32> {
        let mut waiting = std::iter::from_fn(|| self.waiting.pop().map(|Reverse((_, node))| node));
        let node = waiting.find(|&node| !self.tried.contains(&self.nodes[node as usize].hash))?;
        self.tried.push(self.nodes[node as usize].hash);
        self.guesses.clear();
        let chain = std::iter::successors(Some(node), |&node| self.nodes[node as usize].parent);
        self.guesses.extend(chain.map(|node| self.nodes[node as usize].guess));
        Some(node)
    }
}
