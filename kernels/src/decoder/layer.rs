//! One layer of a lifted graph: its checks, a vector at a time, at the addresses of a [`Plan`].
//!
//! [`Plan`]: super::plan::Plan

use super::node::Node;
use super::plan::{Direct, Layer};
use super::update::{Edges, Update, absorb, registers};
use crate::vector::{Bundle, Lanewise, Vector};

/// The vectors that go side by side. Three fill 16 registers.
pub(super) const BUNDLE: usize = 3;

/// The checks of a layer from some vector on.
#[derive(Clone, Copy)]
pub(super) struct Checks<T> {
    pub slots: *mut T,
    /// `slots`, advanced to this vector's lanes.
    pub lanes: *mut T,
    /// The edges whose bits have a posterior. The direct ones follow them.
    pub stored: usize,
    /// By vector and edge, for code that knows the degree.
    pub reads: *const u32,
    /// The same by edge and vector, for bundles.
    pub reads_by_edge: *const u32,
    pub vectors: usize,
    /// `stored` offsets.
    pub writes: *const u32,
    pub direct: [Direct; 2],
    /// `stored` vectors for each vector.
    pub old_messages: *const T,
    pub messages: *mut T,
}

impl<V: Vector, const N: usize> Edges<Bundle<V, N>> for Checks<V::Element> {
    #[inline(always)]
    fn alike(&self) -> usize {
        self.stored
    }

    #[inline(always)]
    unsafe fn input(&self, i: usize) -> Bundle<V, N> {
        // SAFETY: the promise to `update`.
        unsafe { self.input_at(i, self.reads_by_edge.wrapping_add(i * self.vectors)) }
    }

    #[inline(always)]
    unsafe fn send(&self, i: usize, input: Bundle<V, N>, message: Bundle<V, N>) {
        // SAFETY: the promise to `update`.
        unsafe {
            let (to, value) = if i >= self.stored {
                let Direct { llr, output, .. } = self.direct(i);
                (
                    output,
                    self.lanes
                        .add(llr as usize)
                        .cast::<Bundle<V, N>>()
                        .read_unaligned()
                        .saturating_add(message),
                )
            } else {
                let [message, posterior] = absorb(input, message);
                self.messages.cast::<Bundle<V, N>>().add(i).write(message);
                (*self.writes.add(i), posterior)
            };
            self.lanes.add(to as usize).cast::<Bundle<V, N>>().write_unaligned(value);
        }
    }
}

/// The first vector of some checks.
struct Single<T>(Checks<T>);

impl<V: Vector> Edges<V> for Single<V::Element> {
    #[inline(always)]
    fn alike(&self) -> usize {
        self.0.stored
    }

    #[inline(always)]
    unsafe fn input(&self, i: usize) -> V {
        // SAFETY: the caller's promise.
        let Bundle([input]) = unsafe { self.0.input_at(i, self.0.reads.wrapping_add(i)) };
        input
    }

    #[inline(always)]
    unsafe fn send(&self, i: usize, input: V, message: V) {
        // SAFETY: the caller's promise.
        unsafe { self.0.send(i, Bundle([input]), Bundle([message])) }
    }
}

impl<T: Copy> Checks<T> {
    #[inline(always)]
    fn direct(&self, i: usize) -> Direct {
        if i == self.stored { self.direct[0] } else { self.direct[1] }
    }

    /// # Safety
    /// As for [`Edges::input`], and `reads` has that edge's offsets for `N` vectors.
    #[inline(always)]
    unsafe fn input_at<V: Vector<Element = T>, const N: usize>(
        &self,
        i: usize,
        reads: *const u32,
    ) -> Bundle<V, N> {
        // SAFETY: the caller's promise, and that to `update`.
        unsafe {
            if i >= self.stored {
                return self.lanes.add(self.direct(i).input as usize).cast::<Bundle<V, N>>().read_unaligned();
            }
            let mut inputs = self.old_messages.cast::<Bundle<V, N>>().add(i).read();
            for (nth, input) in inputs.0.iter_mut().enumerate() {
                *input = V::load(self.slots.add(*reads.add(nth) as usize)).saturating_sub(*input);
            }
            inputs
        }
    }

    /// From the start of the tables to a layer's part. The old messages of the first iteration, which are
    /// apart from the new ones, are the same zeros for every layer.
    #[inline(always)]
    fn of_layer<V: Vector>(self, layer: &Layer) -> Self {
        let start = layer.stored.start * self.vectors;
        let messages = self.messages.wrapping_add(start * V::LANES);
        Self {
            reads: self.reads.wrapping_add(start),
            reads_by_edge: self.reads_by_edge.wrapping_add(start),
            writes: self.writes.wrapping_add(layer.stored.start),
            direct: layer.direct,
            old_messages: if self.old_messages == self.messages { messages } else { self.old_messages },
            messages,
            ..self
        }
    }

    /// The result may lie past the end, and must not be used then.
    #[inline(always)]
    fn skip<V: Vector>(self, vectors: usize) -> Self {
        Self {
            lanes: self.lanes.wrapping_add(vectors * V::LANES),
            reads: self.reads.wrapping_add(vectors * self.stored),
            reads_by_edge: self.reads_by_edge.wrapping_add(vectors),
            old_messages: self.old_messages.wrapping_add(vectors * self.stored * V::LANES),
            messages: self.messages.wrapping_add(vectors * self.stored * V::LANES),
            ..self
        }
    }

    /// They share no bit: a layer writes no slot that it reads in other lanes.
    #[inline(always)]
    fn singles<V: Vector>(self) -> impl Iterator<Item = Single<T>> {
        (0..self.vectors).map(
            #[inline(always)]
            move |vector| Single(self.skip::<V>(vector)),
        )
    }

    /// Repeats the first vector of each slot that was written after its last lane.
    ///
    /// # Safety
    /// As for [`update`].
    #[inline(always)]
    unsafe fn wrap_around<V: Vector<Element = T>>(&self, lift: usize) {
        for i in 0..self.stored {
            // SAFETY: a slot has room for a vector after lane `lift`.
            unsafe {
                let slot = self.slots.add(*self.writes.add(i) as usize);
                V::load(slot).store(slot.add(lift));
            }
        }
    }
}

/// Updates the `lift` checks of each layer of a run. `working` holds `2 * BUNDLE` vectors for each edge.
///
/// # Safety
/// `checks` is at the start of its tables. They are those of the layers' plan, for this lift and `V`,
/// its slots as many as that plan has, and its messages aligned.
#[inline(always)]
pub(super) unsafe fn update<V: Vector, R: Update>(
    node: &Node<V>,
    checks: &Checks<V::Element>,
    layers: &[Layer],
    lift: usize,
    working: &mut [V::Element],
) {
    macro_rules! unrolled {
        ($($direct:literal: $($degree:literal)+;)+) => {
            match (layers[0].direct_edges, checks.stored + layers[0].direct_edges) {
                $($(($direct, $degree) => {
                    // As a guard of the arm, the condition would not keep the call from being compiled.
                    #[allow(clippy::collapsible_match)]
                    if const { R::UNROLL && V::UNROLLS } {
                        // SAFETY: the caller's promise.
                        return unsafe { update_unrolled::<V, R, $degree, $direct>(node, checks, layers, lift) };
                    }
                })+)+
                _ => {}
            }
        };
    }
    // The degrees of WiMAX and Wi-Fi, of 5G, and of DVB.
    unrolled! {
        0: 6 7 8 10 11 14 19;
        1: 3 4 5 6 7 8 9 10;
        2: 4 5 6 7 8 9 10 11 12 13 14;
    }
    node.zero.call(
        #[inline(always)]
        || {
            let (node, checks) = (*node, *checks);
            let (degree, vectors) = (checks.stored + layers[0].direct_edges, checks.vectors);
            for layer in layers {
                let first = checks.of_layer::<V>(layer);
                // SAFETY: the caller's promise.
                unsafe {
                    if const { R::IN_BUNDLES } {
                        let rest =
                            update_bundles::<V, R, BUNDLE>(&node, first, degree, vectors / BUNDLE, working);
                        update_bundles::<V, R, 1>(&node, rest, degree, vectors % BUNDLE, working);
                    } else {
                        let [inputs, spare] = registers(node.zero, working, degree);
                        R::update_all(&node, first.singles::<V>(), inputs, spare);
                    }
                    first.wrap_around::<V>(lift);
                }
            }
        },
    );
}

/// With the degree known to the compiler, the inputs stay in registers.
///
/// # Safety
/// As for [`update`], with this degree and so many direct edges.
#[inline(always)]
unsafe fn update_unrolled<V: Vector, R: Update, const DEGREE: usize, const DIRECT: usize>(
    node: &Node<V>,
    checks: &Checks<V::Element>,
    layers: &[Layer],
    lift: usize,
) {
    node.zero.call(
        #[inline(always)]
        move || {
            let (node, checks) = (*node, Checks { stored: DEGREE - DIRECT, ..*checks });
            for layer in layers {
                let first = checks.of_layer::<V>(layer);
                // SAFETY: the caller's promise.
                unsafe {
                    R::update_unrolled::<V, DEGREE>(&node, first.singles::<V>());
                    first.wrap_around::<V>(lift);
                }
            }
        },
    );
}

/// Returns the checks after those that it updated.
///
/// # Safety
/// As for [`update`], and the layer has `count * N` vectors from `checks` on.
#[inline(always)]
unsafe fn update_bundles<V: Vector, R: Update, const N: usize>(
    node: &Node<V>,
    mut checks: Checks<V::Element>,
    degree: usize,
    count: usize,
    working: &mut [V::Element],
) -> Checks<V::Element> {
    let node = node.bundled::<N>();
    let [inputs, spare] = registers(node.zero, working, degree);
    for _ in 0..count {
        // SAFETY: the caller's promise.
        unsafe { R::update(&node, &checks, inputs, spare) };
        checks = checks.skip::<V>(N);
    }
    checks
}
