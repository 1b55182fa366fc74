//! Work on several cores, where the `threads` feature allows it. Results never depend on how many.

/// `work` of each item, in order.
pub(crate) fn map<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    #[cfg(feature = "threads")]
    if items.len() > 1 {
        use rayon::prelude::*;
        return items.into_par_iter().with_max_len(1).map(work).collect();
    }
    items.into_iter().map(work).collect()
}

/// As [`map`]; the error is that of the first item to fail, in their order.
pub(crate) fn try_map<T: Send, U: Send>(
    items: Vec<T>,
    work: impl Fn(T) -> crate::Result<U> + Sync + Send,
) -> crate::Result<Vec<U>> {
    map(items, work).into_iter().collect()
}
