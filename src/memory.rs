//! Memory that is set aside before it is needed.

/// Makes room for `len` elements, and keeps the content. The room is written once, or else the system would
/// only hand its pages over at the first frame.
pub(crate) fn reserve<T: Clone + Default>(vector: &mut Vec<T>, len: usize) {
    if vector.capacity() < len {
        let kept = vector.len();
        vector.reserve_exact(len - kept);
        vector.resize(len, T::default());
        std::hint::black_box(&mut *vector).truncate(kept);
    }
}
