//! Reading a case file.

use std::path::Path;
use std::sync::Arc;

use glam::DVec2;
use toml::Table;

use super::document::{Document, Item, Section};
use super::files::Files;
use super::syntax::{Node, with_plain_minus};
use super::{mesh, motion, scalars};
use crate::case::adaptation::{Adaptation, FEWEST_TRIANGLES};
use crate::case::domain::BoundedMesh;
use crate::case::input::{Defines, Located, LocatedError, Location, PASTED_DASH_NOTE};
use crate::case::model::{Case, Exact, Probe, Source, View};
use crate::element::MAX_DEGREE;
use crate::error::{Error, Result};
use crate::flow::Scalar;
use crate::formula::Definitions;
use crate::mesh::{MAX_TRIANGLES, Mesh};
use crate::solver::{Controls, Diffusion, Problem, Properties, Reference, ScalarSetup};
use crate::text::{excerpt, line_and_column, point};

/// The version of the format that this program reads and writes.
pub const VERSION: i64 = 1;
/// A guard against a generated file, since names are compared in pairs.
const MOST_PROBES: usize = 1000;

const TABLES: [&str; 17] = [
    "version",
    "name",
    "description",
    "mesh",
    "geometry",
    "fluid",
    "heat",
    "dye",
    "motion",
    "reference",
    "solver",
    "define",
    "initial",
    "boundary",
    "exact",
    "probe",
    "view",
];
const SOLVER_KEYS: [&str; 11] = [
    "degree",
    "theta",
    "t_end",
    "dt",
    "cfl",
    "scheme",
    "pressure_solver",
    "precision",
    "convection",
    "adapt",
    "max_triangles",
];

impl Case {
    /// Builds the case that `text` describes. `file_name` stands for it in messages, and names a
    /// case that has no `name`. It is empty for text that the user never sees.
    pub(crate) fn from_toml(file_name: &str, text: &str, files: &Files) -> Result<Self> {
        Self::on_mesh(file_name, text, files, None)
    }

    /// As [`Self::from_toml`], but on the mesh that a run was `saved` with, if there is one:
    /// another release may have meshed the same geometry differently.
    pub(crate) fn on_mesh(
        file_name: &str,
        text: &str,
        files: &Files,
        saved: Option<Arc<Mesh>>,
    ) -> Result<Self> {
        let (text, dash_in_number) = with_plain_minus(text);
        let with_position = |LocatedError { error, location }| match location {
            Some(Location(offset)) if !file_name.is_empty() => {
                let (line, column) = line_and_column(&text, offset);
                Error::input(format!("{file_name}:{line}:{column}: {error}"))
            }
            _ => error,
        };
        let root = Node::parse(&text).map_err(with_position)?;
        let document = Document::new(&root, &text);
        let stem = Path::new(file_name).file_stem().unwrap_or_default().to_string_lossy();
        let mut case = read(&document, &stem, files, saved).map_err(with_position)?;
        case.source.document = Arc::new(root.to_table());
        let dash_in_formula = document.first_dash().map(|at| line_and_column(&text, at.0).0);
        match dash_in_number.into_iter().chain(dash_in_formula).min() {
            Some(_) if file_name.is_empty() => case.notes.push(PASTED_DASH_NOTE.into()),
            Some(line) => case.notes.push(format!("{PASTED_DASH_NOTE}, first on line {line}")),
            None => {}
        }
        Ok(case)
    }

    /// Builds the case from the tables of a case file that has no text.
    pub(in crate::case) fn from_table(table: Table, files: &Files) -> Result<Self> {
        let root = Node::from_value("", &table.into());
        let document = Document::new(&root, "");
        let mut case = read(&document, "", files, None).map_err(LocatedError::without_location)?;
        case.source.document = Arc::new(root.to_table());
        case.notes.extend(document.first_dash().map(|_| PASTED_DASH_NOTE.into()));
        Ok(case)
    }
}

fn read(
    document: &Document,
    default_name: &str,
    files: &Files,
    saved: Option<Arc<Mesh>>,
) -> Located<Case> {
    check_version(document.root())?;
    let root = document.root().section(&TABLES)?;
    let entries = root.entries_of("define")?.into_iter().map(Item::expression);
    let defines = Defines::new(entries.collect::<Located<_>>()?)?;
    let names = defines.compiled();
    let vector = |item: Item| item.vector(names);

    let scales = root.section("reference", &["length", "speed", "temperature"])?;
    let scale = |key| scales.optional(key, Item::positive).map(|value| value.unwrap_or(1.0));
    let reference = Reference { length: scale("length")?, speed: scale("speed")? };
    let fluid = root.section("fluid", &["nu", "re", "rayleigh", "force"])?;
    let solver = root.section("solver", &SOLVER_KEYS)?;
    let (mut scalars, mut properties) = scalars::read(&root, &scales, names)?;
    let buoyancy_direction = scalars::take_direction(&mut properties.buoyancy);
    let nu = viscosity(&fluid, reference, scalars[Scalar::Heat.index()].as_ref(), properties)?;
    let controls = controls(&solver, nu, properties)?;
    let initial = root.section("initial", &["velocity"])?.optional("velocity", vector)?;
    let known = root.section("exact", &["velocity", "pressure", "temperature"])?;
    let exact_temperature = scalars::needing(&root, Scalar::Heat, known.get("temperature"))?;
    let is_of_flow =
        exact_temperature.is_none() || known.get("velocity").or(known.get("pressure")).is_some();
    let exact =
        root.get("exact").filter(|_| is_of_flow).map(|_| exact(&known, names)).transpose()?;
    let cfl = |item: Item| item.number_where("above 0 and at most 1", |x| x > 0.0 && x <= 1.0);

    let mut notes = Vec::new();
    let BoundedMesh { mesh, conditions, scalar_conditions, domain } =
        mesh::read(&root, files, names, reference, saved, &mut notes)?;
    for (setup, conditions) in scalars.iter_mut().zip(scalar_conditions) {
        if let Some(setup) = setup {
            setup.conditions = conditions;
        }
    }
    let mut case = Case {
        name: root.optional("name", Item::label)?.unwrap_or(default_name).to_owned(),
        description: root.optional("description", Item::text)?.unwrap_or("").to_owned(),
        controls,
        buoyancy_direction,
        adaptation: Adaptation {
            level: solver.optional("adapt", Item::keyword)?,
            max_triangles: solver.optional("max_triangles", max_triangles)?,
        },
        t_end: solver.optional("t_end", Item::positive)?,
        exact,
        exact_temperature: exact_temperature.map(|item| item.formula(names)).transpose()?,
        probes: probes(&root, &mesh)?,
        view: view(&root, &mesh)?,
        problem: Problem {
            mesh,
            conditions,
            initial,
            body_force: fluid.optional("force", vector)?,
            scalars,
            motion: None,
            reference,
            convection: solver.optional("convection", Item::flag)?.unwrap_or(true),
            cfl: solver.optional("cfl", cfl)?.unwrap_or(1.0),
            scheme: solver.optional("scheme", Item::keyword)?.unwrap_or_default(),
            pressure_solver: solver.optional("pressure_solver", Item::keyword)?,
            precision: solver.optional("precision", Item::keyword)?.unwrap_or_default(),
        },
        motion: motion::read(&root)?,
        builtin: None,
        notes,
        domain,
        defines,
        source: Source::default(),
    };
    case.evaluate_motion()?;
    Ok(case)
}

/// Comes before all else, since a later version may have keys unknown here.
fn check_version(root: Item) -> Located<()> {
    let Some(item) = root.entries()?.into_iter().find(|item| item.key == "version") else {
        return Ok(());
    };
    match item.number()? {
        version if version == VERSION as f64 => Ok(()),
        version if version > VERSION as f64 => Err(item.error(format!(
            "this case file is of version {version}, and this program reads version {VERSION}; \
             update Eddyscope"
        ))),
        _ => Err(item.expected("1")),
    }
}

fn max_triangles(item: Item) -> Located<usize> {
    let most = Some(item.whole(MAX_TRIANGLES)?).filter(|&most| most >= FEWEST_TRIANGLES);
    most.ok_or_else(|| item.expected(&format!("{FEWEST_TRIANGLES} or more")))
}

fn viscosity(
    fluid: &Section,
    reference: Reference,
    heat: Option<&ScalarSetup>,
    properties: Properties,
) -> Located<f64> {
    match (fluid.get("nu"), fluid.get("re"), fluid.get("rayleigh")) {
        (Some(nu), None, None) => nu.number_where("0 or more", |nu| nu >= 0.0),
        (None, Some(re), None) => Ok(reference.viscosity(re.positive()?)),
        (None, None, Some(ra)) => {
            // Ra = |b|·ΔT·L³/(νκ), solved for ν.
            let force = properties.buoyancy.length() * heat.map_or(0.0, |heat| heat.difference);
            let product = force * reference.length.powi(3) / ra.positive()?;
            let nu = match properties.diffusion[Scalar::Heat.index()] {
                Diffusion::Ratio(prandtl) => (product * prandtl).sqrt(),
                Diffusion::Fixed(kappa) => product / kappa,
            };
            let lacking = || {
                ra.key_error("`rayleigh` needs a [heat] table with buoyancy and diffusion; add those, or give `re`")
            };
            Some(nu).filter(|nu| nu.is_normal()).ok_or_else(lacking)
        }
        (None, None, None) => {
            Err(fluid.owner.key_error("no viscosity; give `nu` or `re` under [fluid]"))
        }
        (_, _, Some(ra)) => {
            Err(ra
                .key_error("`rayleigh` sets the viscosity, so give neither `nu` nor `re` with it"))
        }
        (_, Some(re), None) => Err(re.key_error("give `nu` or `re`, not both")),
    }
}

fn controls(solver: &Section, nu: f64, properties: Properties) -> Located<Controls> {
    let theta = |item: Item| item.number_where("from 0.5 to 1", |x| (0.5..=1.0).contains(&x));
    Ok(Controls {
        nu,
        theta: solver.optional("theta", theta)?.unwrap_or(0.6),
        degree: solver.optional("degree", |item| item.whole(MAX_DEGREE))?.unwrap_or(3),
        dt: solver.optional("dt", Item::positive)?,
        properties,
    })
}

fn exact(table: &Section, names: &Definitions) -> Located<Exact> {
    Ok(Exact {
        velocity: table.required("velocity", "[\"1\", \"0\"]")?.vector(names)?,
        pressure: table.optional("pressure", |item| item.formula(names))?,
    })
}

fn probes(root: &Section, mesh: &Mesh) -> Located<Vec<Probe>> {
    let mut probes: Vec<Probe> = Vec::new();
    for item in root.list_of("probe")? {
        let table = item.section(&["name", "at"])?;
        let numbered = format!("probe{}", probes.len() + 1);
        let name = table.optional("name", Item::label)?.map_or(numbered, str::to_owned);
        let place = table.required("at", "[1.0, 0.5]")?;
        let (at, shown) = (place.point()?, excerpt(&name));
        if mesh.locate(at).is_none() {
            let [low, high] = mesh.bounds().map(point);
            return Err(place.error(format!(
                "probe `{shown}` at {} is outside the fluid; the mesh spans {low} to {high}",
                point(at)
            )));
        }
        if probes.iter().any(|probe| probe.name == name) {
            return Err(item.error(format!("two probes are named `{shown}`; rename one")));
        }
        if probes.len() == MOST_PROBES {
            return Err(item.error(format!("over the limit of {MOST_PROBES} probes")));
        }
        probes.push(Probe { name, at });
    }
    Ok(probes)
}

const OVERLAYS: [&str; 8] =
    ["streamlines", "contours", "arrows", "tracers", "smoke", "texture", "primal", "dual"];

fn view(root: &Section, mesh: &Mesh) -> Located<View> {
    let table = root.section("view", &["x", "y", "field", "overlay", "follow"])?;
    let (x, y) = (table.optional("x", Item::range)?, table.optional("y", Item::range)?);
    let window = x.or(y).map(|_| {
        let whole = mesh.bounds();
        let (x, y) = (x.unwrap_or(whole.map(|c| c.x)), y.unwrap_or(whole.map(|c| c.y)));
        [0, 1].map(|end| DVec2::new(x[end], y[end]))
    });
    let field = table.optional("field", Item::label)?.map(str::to_lowercase);
    for scalar in
        Scalar::ALL.into_iter().filter(|scalar| field.as_deref() == Some(scalar.value_name()))
    {
        scalars::needing(root, scalar, table.get("field"))?;
    }
    let overlays = table.optional("overlay", |item| {
        let names = if item.is_list() { item.list("a list of overlays")? } else { vec![item] };
        names
            .into_iter()
            .map(|name| name.choice(&OVERLAYS.map(|name| (name, name.to_owned()))))
            .collect()
    })?;
    Ok(View {
        window,
        field,
        overlays: overlays.unwrap_or_default(),
        follows: table.optional("follow", Item::flag)?.unwrap_or(false),
    })
}
