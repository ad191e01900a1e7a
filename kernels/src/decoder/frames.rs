//! Where the decoder and its caller meet: frames go in and out, and the caller may steer each one.

use super::Rule;

/// How the decoding of a frame ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The signs satisfy every check, and no posterior is zero.
    pub converged: bool,
    /// The iterations made.
    pub iterations: u32,
}

/// Where frames come from and go to. They may end in another order than they began.
///
/// Only the layered schedule on a graph with a lift lends LLRs, or shows a [`PosteriorView`].
pub trait Frames<T> {
    /// Writes the next frame's LLRs and returns a number for it, or `None` after the last frame.
    fn next(&mut self, llrs: &mut [T]) -> Option<usize>;

    /// Where the LLRs of that frame lie, if [`Self::next`] saved itself the copy. Not with a mapper.
    fn lent(&self) -> Option<Lent<'_, T>> {
        None
    }

    /// How many posteriors [`Self::finish`] needs, from the first on.
    fn wanted(&self) -> usize;

    /// The most iterations of this frame, if that is below the settings'. At least 1.
    fn budget(&self, _frame: usize) -> u32 {
        u32::MAX
    }

    /// Looks at a frame after each iteration. `llrs` is what [`Self::next`] wrote.
    fn after_iteration(
        &mut self,
        _frame: usize,
        _iterations: u32,
        _llrs: &[T],
        _beliefs: &dyn PosteriorView,
    ) -> Next {
        Next::Iterate
    }

    /// May take a frame that has converged, in place of [`Self::finish`]. Returns whether it did.
    fn finish_with_signs(&mut self, _frame: usize, _iterations: u32, _beliefs: &dyn PosteriorView) -> bool {
        false
    }

    /// Takes a decoded frame.
    fn finish(&mut self, frame: usize, posteriors: &[T], outcome: Outcome);
}

/// A frame's LLRs, which the decoder clips to the limit itself.
#[derive(Clone, Copy)]
pub struct Lent<'a, T> {
    /// The bits before this column are unknown, and so are those after `llrs`.
    pub first_column: usize,
    /// Whole columns. An accumulator's are all there.
    pub llrs: &'a [T],
}

/// What the posteriors of a frame say between two iterations.
pub trait PosteriorView {
    /// The checks of a layer that the signs leave unsatisfied.
    fn unsatisfied_checks(&self, layer: usize) -> usize;

    /// Lists the bits in the first columns whose magnitude is below `bound`, in any order, and returns their
    /// number. `None` if they are too many for `bits`. No such column is in an accumulator.
    fn weak(&self, columns: usize, bound: u8, bits: &mut [u32]) -> Option<usize>;

    /// Sets a bit for each wanted posterior that is negative, and clears the rest of `words`. None is
    /// in an accumulator.
    fn decide(&self, words: &mut [u64]);
}

/// What follows a [`Frames::after_iteration`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// Another iteration, unless the frame has converged or has had its last.
    Iterate,
    /// The same, with this rule from now on. It must hide saturation if the first one did.
    Rule(Rule),
    /// That was the last iteration.
    Finish,
    /// The next frame: the caller is done with this one.
    Frame,
}
