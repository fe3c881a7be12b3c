//! The command line under `mpirun` or `srun`: rank 0 runs the command, and the others help it estimate.

use super::context::Context;

/// Launchers set one of these to the number of the process. Opening MPI without one is slow.
const RANK_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

fn launched_rank() -> Option<String> {
    RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok())
}

/// Calls `work` with the cluster that this process belongs to, if any.
#[cfg(feature = "mpi")]
pub(super) fn with_cluster<T>(mut context: Context, work: impl FnOnce(Context) -> T) -> T {
    let Some((_session, network)) = launched_rank().and_then(|_| crate::cluster::mpi::open())
    else {
        return work(context);
    };
    let cluster = crate::cluster::Cluster::new(network, context.hooks.cancel.clone());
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
