//! A handle's worker, and with the option `threads` a pool of its own.

use std::thread::JoinHandle;

use parshape::Batch;

use crate::boundary::{Failure, Result, Status};
use crate::options::Options;

pub(crate) struct Workers<W> {
    /// For calls on the caller's thread.
    pub own: W,
    shared: Option<(Batch<W>, rayon::ThreadPool)>,
    threads: Vec<JoinHandle<()>>,
}

impl<W: Clone + Send> Workers<W> {
    pub fn new(own: W, options: Option<&Options>) -> Result<Self> {
        let (count, mut threads) = (options.and_then(|options| options.threads).unwrap_or(1), Vec::new());
        let builder = rayon::ThreadPoolBuilder::new().num_threads(count).spawn_handler(|thread| {
            std::thread::Builder::new().spawn(|| thread.run()).map(|handle| threads.push(handle))
        });
        let pool = (count != 1).then(|| builder.build()).transpose();
        let pool = pool.map_err(|cause| {
            Failure(Status::Unsupported, format!("cannot start {count} threads: {cause}"))
        })?;
        Ok(Self { shared: pool.map(|pool| (Batch::new(own.clone()), pool)), own, threads })
    }

    /// Gives `arguments` to `alone`, or with threads to `shared`.
    pub fn run<A: Send, T: Send>(
        &mut self,
        arguments: A,
        alone: impl FnOnce(&mut W, A) -> T,
        shared: impl FnOnce(&mut Batch<W>, A) -> T + Send,
    ) -> T {
        match &mut self.shared {
            Some((batch, pool)) => pool.install(|| shared(batch, arguments)),
            None => alone(&mut self.own, arguments),
        }
    }

    pub fn prepare(&mut self, prepare: impl Fn(&mut W) -> parshape::Result<()> + Send) -> Result<()> {
        prepare(&mut self.own)?;
        Ok(self.run((), |_, ()| Ok(()), |batch, ()| batch.prepare(prepare))?)
    }
}

/// No thread outlives its handle, so the library can be unloaded after the last one.
impl<W> Drop for Workers<W> {
    fn drop(&mut self) {
        self.shared = None;
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
