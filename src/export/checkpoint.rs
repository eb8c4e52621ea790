//! Checkpoints: a run in one file, with its mesh, case, state and history.
//!
//! The file is [`MAGIC`], then in little-endian the version (u32), the payload's length (u64) and
//! its CRC-32 (u32), then the payload: [`Payload`] in postcard's format, from version 2 on the
//! moment of each of the history's loads, from version 3 on [`Adapted`], from version 4 on heat and
//! dye with the history's Nusselt numbers, from version 5 on the bodies' motion with its history,
//! and from version 6 on the viscosity at the adapter's last estimate. That format has no field
//! names, so any change to a type in the payload needs a new [`VERSION`].

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::write_atomically;
use crate::adapt::SizeHistory;
use crate::case::{Builtin, Case, Files};
use crate::error::{Error, Result};
use crate::measure::History;
use crate::mesh::Mesh;
use crate::simulation::{MeshState, Simulation, State};
use crate::text;

const MAGIC: &[u8; 16] = b"Eddyscope run\r\n\x1a";
const VERSION: u32 = 6;
const HEADER_BYTES: usize = MAGIC.len() + 16;
pub const EXTENSION: &str = "ckpt";

#[derive(Serialize, Deserialize)]
struct Payload<'a> {
    case_file: String,
    mesh_file: Option<Arc<[u8]>>,
    builtin: Option<String>,
    /// As it was run, since another release may build the case's mesh differently.
    mesh: Arc<Mesh>,
    state: Cow<'a, State>,
    history: Cow<'a, History>,
    pending: Cow<'a, [String]>,
}

#[derive(Default, Serialize, Deserialize)]
struct Adapted {
    /// The mesh that the state is on, unless that is the case's.
    mesh: Option<Arc<Mesh>>,
    size_history: Option<SizeHistory>,
    remeshes: u64,
    /// Early versions lack it, so it is stored apart.
    #[serde(skip)]
    estimated_nu: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Checkpoint {
    /// With the settings that the run had when it was saved.
    pub case: Case,
    pub state: State,
    pub mesh: MeshState,
    pub history: History,
    /// The `--at` changes that were still to come, as they are written there.
    pub pending: Vec<String>,
}

/// Whether the file starts as a checkpoint does, or is named as one.
pub fn is_checkpoint(path: &Path) -> bool {
    text::starts_with(path, MAGIC)
        || path.extension().is_some_and(|e| e.eq_ignore_ascii_case(EXTENSION))
}

impl Checkpoint {
    pub fn of(simulation: &Simulation) -> Self {
        let case = Case {
            controls: simulation.controls(),
            adaptation: simulation.adaptation(),
            ..Case::clone(simulation.case())
        };
        Self {
            case,
            state: simulation.state(),
            mesh: simulation.mesh_state(),
            history: simulation.history().clone(),
            pending: Vec::new(),
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let case = Case { controls: self.state.controls, ..self.case.clone() };
        let MeshState { mesh, size_history, estimated_nu, remeshes } = self.mesh.clone();
        let adapted = Adapted {
            mesh: Some(mesh).filter(|mesh| !Arc::ptr_eq(mesh, &case.problem.mesh)),
            size_history,
            remeshes,
            estimated_nu,
        };
        let payload = Payload {
            case_file: case.to_toml("mesh"),
            mesh_file: case.mesh_file().cloned(),
            builtin: case.builtin.map(str::to_owned),
            mesh: case.problem.mesh,
            state: Cow::Borrowed(&self.state),
            history: Cow::Borrowed(&self.history),
            pending: Cow::Borrowed(&self.pending),
        };
        let moments: Vec<Option<f64>> =
            self.history.loads.iter().flatten().map(|load| load.moment).collect();
        write_atomically(path, |out| {
            let payload = postcard::to_stdvec(&(
                payload,
                moments,
                adapted,
                &self.state.scalars,
                &self.history.nusselts,
                self.state.bodies,
                &self.history.motions,
                estimated_nu,
            ))
            .map_err(std::io::Error::other)?;
            out.write_all(MAGIC)?;
            out.write_all(&VERSION.to_le_bytes())?;
            out.write_all(&(payload.len() as u64).to_le_bytes())?;
            out.write_all(&crc32fast::hash(&payload).to_le_bytes())?;
            out.write_all(&payload)
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display();
        let damaged = |how: &str| {
            Error::input(format!("the checkpoint {name} is damaged: {how}; use an earlier copy"))
        };
        let unreadable = |cause| Error::input(format!("cannot read {name}: {cause}"));
        let mut file = std::fs::File::open(path).map_err(unreadable)?;
        let mut header = [0; HEADER_BYTES];
        file.read_exact(&mut header).map_err(|_| damaged("it is truncated"))?;
        let field = |from: usize, bytes: usize| {
            header[MAGIC.len() + from..][..bytes]
                .iter()
                .rfold(0, |sum, &byte| sum << 8 | u64::from(byte))
        };
        let (version, length, checksum) = (field(0, 4), field(4, 8), field(12, 4));
        if !header.starts_with(MAGIC) || version == 0 {
            return Err(damaged("it does not start as a checkpoint does"));
        } else if version > u64::from(VERSION) {
            return Err(Error::input(format!(
                "the checkpoint {name} is of version {version}, and this program reads version \
                 {VERSION}; update Eddyscope"
            )));
        }
        let mut payload = Vec::new();
        file.take(length.saturating_add(1)).read_to_end(&mut payload).map_err(unreadable)?;
        if (payload.len() as u64) < length {
            return Err(damaged("it is truncated"));
        } else if u64::from(crc32fast::hash(&payload)) != checksum {
            return Err(damaged("its checksum is wrong"));
        }
        Self::from_payload(&payload).map_err(|error| damaged(&error.to_string()))
    }

    /// Reads what follows the header. Earlier versions end sooner.
    pub fn from_payload(bytes: &[u8]) -> Result<Self> {
        let unreadable = |error: postcard::Error| Error::input(error.to_string());
        let (mut payload, mut rest): (Payload, _) =
            postcard::take_from_bytes(bytes).map_err(unreadable)?;
        if !rest.is_empty() {
            let moments: Vec<Option<f64>>;
            (moments, rest) = postcard::take_from_bytes(rest).map_err(unreadable)?;
            let loads = payload.history.to_mut().loads.iter_mut().flatten();
            loads.zip(moments).for_each(|(load, moment)| load.moment = moment);
        }
        let mut adapted = Adapted::default();
        if !rest.is_empty() {
            (adapted, rest) = postcard::take_from_bytes(rest).map_err(unreadable)?;
        }
        if !rest.is_empty() {
            ((payload.state.to_mut().scalars, payload.history.to_mut().nusselts), rest) =
                postcard::take_from_bytes(rest).map_err(unreadable)?;
        }
        if !rest.is_empty() {
            ((payload.state.to_mut().bodies, payload.history.to_mut().motions), rest) =
                postcard::take_from_bytes(rest).map_err(unreadable)?;
        }
        if !rest.is_empty() {
            adapted.estimated_nu = postcard::from_bytes(rest).map_err(unreadable)?;
        }
        payload.unpack(adapted)
    }

    /// Resumes the saved run. `case` is [`Self::case`], perhaps with other settings, a finer
    /// mesh or another degree; the flow is then transferred.
    pub fn resume(self, case: Arc<Case>, threads: usize) -> Result<Simulation> {
        let same_mesh = Arc::ptr_eq(&case.problem.mesh, &self.case.problem.mesh);
        let earlier = self.case.adaptation;
        let saved = if same_mesh { Arc::clone(&case) } else { Arc::new(self.case) };
        let mut simulation =
            Simulation::resume(saved, (&self.state, &self.mesh), self.history, threads)?;
        let (controls, adaptation) = (case.controls, case.adaptation);
        // The adapter's memory belongs to the saved settings, so new ones are applied after it.
        simulation.set_adaptation(earlier);
        simulation.restore_adapter(&self.mesh);
        simulation.set_adaptation(adaptation);
        if !same_mesh {
            simulation.adopt(simulation.build_request(case, controls.degree).build()?)?;
        }
        simulation.set_controls(controls)?;
        simulation.enforce_triangle_limit()?;
        Ok(simulation)
    }
}

impl Payload<'_> {
    fn unpack(self, adapted: Adapted) -> Result<Checkpoint> {
        let Self { mesh, state, history, .. } = self;
        let History { walls, times, loads, nusselts, motions, .. } = &*history;
        let whole = walls.len() == loads.len()
            && [0, times.len()].contains(&motions.len())
            && loads.iter().all(|series| series.len() == times.len())
            && nusselts.iter().all(|(_, series)| series.len() == times.len());
        let Adapted { mesh: running, size_history, remeshes, estimated_nu } = adapted;
        let running = running.unwrap_or_else(|| mesh.clone());
        let fits = running.is_consistent()
            && running.boundaries == mesh.boundaries
            && estimated_nu.is_none_or(|nu| nu.is_finite() && nu >= 0.0)
            && size_history.as_ref().is_none_or(|size_history| size_history.is_valid_for(&running));
        if !(whole && mesh.is_consistent() && fits) {
            return Err(Error::input("its parts do not fit together"));
        }
        state.check(&running)?;
        let mut case =
            Case::on_mesh("", &self.case_file, &Files::Held(self.mesh_file), Some(mesh))?;
        case.builtin = self.builtin.and_then(|name| Builtin::named(&name)).map(|found| found.name);
        case.notes.clear();
        let (mut state, history) = (state.into_owned(), history.into_owned());
        state.controls.properties = case.controls.properties;
        Ok(Checkpoint {
            case,
            state,
            mesh: MeshState { mesh: running, size_history, estimated_nu, remeshes },
            history,
            pending: self.pending.into_owned(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The version-1 sample, with its mesh changed behind the checksum.
    fn reopened(change: fn(&mut Mesh)) -> Result<Checkpoint> {
        let sample = include_bytes!("../../tests/data/version-1.ckpt");
        let mut payload: Payload = postcard::from_bytes(&sample[HEADER_BYTES..]).unwrap();
        change(Arc::make_mut(&mut payload.mesh));
        Checkpoint::from_payload(&postcard::to_stdvec(&payload).unwrap())
    }

    #[test]
    fn a_mesh_that_cannot_have_been_built_is_refused() {
        assert!(reopened(|_| ()).is_ok());
        let damages: [fn(&mut Mesh); 4] = [
            |mesh| mesh.vertices[3].x = f64::NAN,
            |mesh| mesh.triangles[1].centre.y = 1e300,
            |mesh| mesh.edges[2].curve = crate::mesh::Curve::through(&[glam::DVec2::MAX; 2]),
            |mesh| mesh.triangles[0].vertices.swap(0, 1),
        ];
        for damage in damages {
            assert!(reopened(damage).unwrap_err().to_string().contains("do not fit together"));
        }
    }
}
