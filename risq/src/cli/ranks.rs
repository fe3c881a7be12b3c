//! The command line under `mpirun` or `srun`: rank 0 runs the command, and the others help it estimate.

use super::context::Context;
use super::launcher::launched_rank;

/// Calls `work` with the cluster that this process belongs to, if any.
#[cfg(feature = "mpi")]
pub(super) fn with_cluster<T>(mut context: Context, work: impl FnOnce(Context) -> T) -> T {
    let Some(session) = launched_rank().and_then(|_| super::mpi::open()) else {
        return work(context);
    };
    let cluster = session.cluster(context.hooks.cancel.clone());
    if !session.allows_threads {
        context.threads = Some(1);
        if cluster.leads() {
            context.warn("this MPI library allows no threads, so each rank uses one; start a rank for each core");
        }
    }
    context.cluster = Some(std::sync::Arc::new(cluster));
    work(context)
}

#[cfg(not(feature = "mpi"))]
pub(super) fn with_cluster<T>(context: Context, work: impl FnOnce(Context) -> T) -> T {
    if launched_rank().is_some_and(|rank| rank == "1") {
        context
            .warn("each rank does all the work, because risq was built without its `mpi` feature");
    }
    work(context)
}
