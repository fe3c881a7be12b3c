//! Whether this process was started by `mpirun` or `srun`.

/// Launchers set one of these to the number of the process. Opening MPI without one is slow.
const RANK_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

pub(super) fn launched_rank() -> Option<String> {
    RANK_VARIABLES.iter().find_map(|name| std::env::var(name).ok())
}

pub(super) fn is_launched() -> bool {
    launched_rank().is_some()
}
