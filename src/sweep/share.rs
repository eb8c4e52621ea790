//! This process's share of a sweep, from what `mpirun`, `srun` or a Slurm job array tell it.

use crate::error::{Error, Result};

/// The variables that hold a rank and the number of ranks: Open MPI; MPICH and Intel MPI; MVAPICH.
const LAUNCHERS: [[&str; 2]; 3] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
];

/// Every `count`th point, starting with number `index`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub index: usize,
    pub count: usize,
    /// The cores that are this process's own, where others may be on the same machine.
    pub cores: Option<usize>,
}

struct Environment<F>(F);

impl<F: Fn(&str) -> Option<String>> Environment<F> {
    fn has(&self, name: &str) -> bool {
        self.0(name).is_some()
    }

    fn number(&self, name: &str) -> Result<Option<usize>> {
        let parsed = self.0(name).map(|value| value.trim().parse::<u32>().map(|n| n as usize));
        parsed
            .transpose()
            .map_err(|_| Error::input(format!("{name} is not a whole number; unset it")))
    }

    fn rank(&self) -> Result<[usize; 2]> {
        // A batch script inherits the allocation's task count, though it is one process.
        let in_script =
            self.has("SLURM_JOB_ID") && !self.has("SLURM_STEP_ID") && !self.has("SLURM_STEPID");
        let slurm = ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"].map(|size| ["SLURM_PROCID", size]);
        // Or its step has a reserved number, as has the shell that `salloc` opens. Slurm writes
        // those as large numbers, or as negative ones.
        let is_reserved =
            |id: String| id.trim().parse::<u32>().ok().is_none_or(|id| id >= 0xffff_fff0);
        let in_shell =
            self.0("SLURM_STEP_ID").or_else(|| self.0("SLURM_STEPID")).is_some_and(is_reserved);
        // `srun --pty` starts a shell as one of its tasks, and a command typed there inherits the
        // shell's rank. So does PMI's, unless MPICH's own launcher has set it since.
        let is_task = self.number("SLURM_TASK_PID")? == Some(std::process::id() as usize);
        let in_terminal = self.has("SLURM_PTY_PORT") && !is_task;
        let is_inherited = |rank| rank == "PMI_RANK" && in_terminal && !self.has("MPI_LOCALNRANKS");
        let launchers = LAUNCHERS.into_iter().filter(|&[rank, _]| !is_inherited(rank));
        let slurm = slurm.into_iter().filter(|_| !in_script && !in_shell && !in_terminal);
        for [rank, size] in launchers.chain(slurm) {
            match (self.number(rank)?, self.number(size)?) {
                (Some(index), Some(count)) if index < count => return Ok([index, count]),
                (Some(_), Some(_)) => {
                    return Err(Error::input(format!("{rank} is not below {size}; unset them")));
                }
                _ => {}
            }
        }
        Ok([0, 1])
    }

    fn array_task(&self) -> Result<[usize; 2]> {
        let array = |name: &str| self.number(&format!("SLURM_ARRAY_TASK_{name}"));
        let Some(id) = array("ID")? else { return Ok([0, 1]) };
        let (first, step) = (array("MIN")?.unwrap_or(0), array("STEP")?.unwrap_or(1).max(1));
        let place = |id: usize| {
            id.checked_sub(first).filter(|offset| offset % step == 0).map(|offset| offset / step)
        };
        let spanned = array("MAX")?.and_then(place).map(|last| last + 1);
        match (place(id), array("COUNT")?.or(spanned)) {
            (Some(index), Some(count)) if index < count && spanned.is_none_or(|n| n == count) => {
                Ok([index, count])
            }
            _ => Err(Error::input(
                "the job array has gaps, so its tasks cannot share out the points; use --array=0-N",
            )),
        }
    }

    fn share(&self) -> Result<Share> {
        let ([rank, ranks], [task, tasks]) = (self.rank()?, self.array_task()?);
        let cores = self.number("SLURM_CPUS_PER_TASK")?.or((ranks > 1).then_some(1));
        Ok(Share { index: task * ranks + rank, count: tasks * ranks, cores })
    }
}

impl Share {
    pub fn of_this_process() -> Result<Self> {
        Environment(|name: &str| std::env::var(name).ok()).share()
    }

    pub fn take<T>(self, points: &[T]) -> Vec<&T> {
        points.iter().skip(self.index).step_by(self.count).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn share(variables: &str) -> Option<[usize; 2]> {
        let find = |name: &str| {
            let mut pairs = variables.split(' ').filter_map(|pair| pair.split_once('='));
            pairs
                .find(|pair| pair.0.replace("ARRAY_", "SLURM_ARRAY_TASK_") == name)
                .map(|pair| pair.1.to_owned())
        };
        Environment(find).share().ok().map(|share| [share.index, share.count])
    }

    #[test]
    fn each_launcher_is_understood() {
        let batch = "SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=8";
        assert_eq!(share(""), Some([0, 1]));
        assert_eq!(share(batch), Some([0, 1]));
        assert_eq!(share(&format!("{batch} SLURM_STEP_ID=4294967290")), Some([0, 1]));
        assert_eq!(share(&format!("{batch} SLURM_STEP_ID=-5")), Some([0, 1]));
        assert_eq!(share(&format!("{batch} SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4")), Some([0, 4]));
        assert_eq!(
            share(&format!("{batch} OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3")),
            Some([2, 3])
        );
        let terminal = format!("{batch} SLURM_STEP_ID=0 SLURM_PTY_PORT=4242");
        let (pmi, own) = ("PMI_RANK=0 PMI_SIZE=8", std::process::id());
        assert_eq!(share(&format!("{terminal} {pmi}")), Some([0, 1]));
        assert_eq!(share(&format!("{terminal} {pmi} MPI_LOCALNRANKS=8")), Some([0, 8]));
        assert_eq!(share(&format!("{terminal} SLURM_TASK_PID={own}")), Some([0, 8]));
        let array = "ARRAY_ID=30 ARRAY_MIN=10 ARRAY_MAX=40 ARRAY_STEP=10 ARRAY_COUNT=4";
        assert_eq!(share(array), Some([2, 4]));
        assert_eq!(share(&format!("{array} PMI_RANK=1 PMI_SIZE=2")), Some([5, 8]));
        assert_eq!(share("ARRAY_ID=1 ARRAY_MIN=1 ARRAY_MAX=7 ARRAY_COUNT=3"), None);
        assert_eq!(share("PMI_RANK=2 PMI_SIZE=2"), None);
    }
}
