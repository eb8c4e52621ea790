//! The `[boundary.NAME]` tables: matching them to a mesh's groups, and their conditions.

use std::collections::HashSet;

use super::document::{Item, Section};
use super::scalars;
use super::seam::Seam;
use super::setting::{BoundarySetting, BoundaryType};
use crate::error::Result;
use crate::flow::Scalar;
use crate::formula::Definitions;
use crate::mesh::geometry::Geometry;
use crate::mesh::{Boundary, BoundaryId, Mesh, Part, RawMesh, UNTAGGED};
use crate::solver::{Condition, ScalarCondition};
use crate::text::{counted, excerpt, point, suggestion, windows_1252};

/// A boundary as a case file names it: a group, or `group:part`.
#[derive(Clone, PartialEq)]
struct Target {
    group: String,
    part: Option<Part>,
}

impl Target {
    fn name(&self) -> String {
        self.part.map_or(self.group.clone(), |part| format!("{}:{}", self.group, part.name()))
    }
}

enum Role {
    Open(Condition),
    Periodic(Target),
}

struct Entry<'a> {
    item: Item<'a>,
    target: Target,
    role: Role,
    scalar_conditions: [ScalarCondition; 2],
    smooth: bool,
}

/// By substance and boundary.
pub type ScalarConditions = [Vec<ScalarCondition>; 2];

/// A mesh, with the lists that it was built from.
pub struct Domain<'a> {
    pub raw: &'a RawMesh,
    pub mesh: &'a Mesh,
    /// Why the file's own names are not among its groups, if they are not.
    pub lost_names: Option<&'a str>,
}

/// A mesh with its boundaries split, smoothed and joined as the file asks.
pub struct Bounded {
    pub mesh: Mesh,
    pub conditions: Vec<Condition>,
    pub scalar_conditions: ScalarConditions,
    /// Of every boundary, the periodic ones included.
    pub settings: Vec<BoundarySetting>,
    pub seams: Vec<Seam>,
    /// The geometry that the mesh outlines, if it can be told.
    pub outlined: Option<Geometry>,
}

/// The boundaries that the file calls periodic, and their partners, as it spells them.
pub fn periodic_names<'a>(root: &Section<'a>) -> Result<Vec<&'a str>> {
    let mut names = Vec::new();
    for item in root.entries_of("boundary")? {
        if let Some(partner) = item.entries()?.into_iter().find(|entry| entry.key == "partner") {
            names.extend([item.key, partner.label()?]);
        }
    }
    Ok(names)
}

/// The groups whose tables let nothing through them.
pub fn impermeable_groups(root: &Section, domain: &Domain) -> Result<Vec<String>> {
    let mut groups = Vec::new();
    for item in root.entries_of("boundary")? {
        let kind = item.entries()?.into_iter().find(|entry| entry.key == "type");
        let closed = [BoundaryType::Wall, BoundaryType::Slip].map(|kind| (kind.name(), ()));
        // What is wrong with a table is said when it is read in full.
        if kind.is_some_and(|kind| kind.choice(&closed).is_ok()) {
            groups.extend(resolve(item.key, domain).map(|target| target.group));
        }
    }
    Ok(groups)
}

/// Applies the tables. `default` gives the condition of a boundary that needs none.
pub fn apply(
    root: &Section,
    names: &Definitions,
    domain: Domain,
    default: impl Fn(&str) -> Option<Condition>,
) -> Result<Bounded> {
    let mut entries: Vec<Entry> = Vec::new();
    for item in root.entries_of("boundary")? {
        let entry = read_entry(root, item, names, &domain)?;
        if entries.iter().any(|earlier| earlier.target == entry.target) {
            let name = excerpt(&entry.target.name());
            return Err(item.key_error(format!("boundary `{name}` has two tables; remove one")));
        }
        entries.push(entry);
    }
    let mut mesh = regrouped(&domain, &entries)?;
    let find = |mesh: &Mesh, target: &Target| mesh.boundary_named(&target.name());
    if let Some(entry) = entries.iter().find(|entry| find(&mesh, &entry.target).is_none()) {
        let name = excerpt(&entry.target.name());
        let remedy = if domain.raw.inner_groups().contains(&entry.target.group) {
            "; inside the mesh it can only be a wall or slip that leaves the fluid in one piece"
        } else {
            "; remove this table"
        };
        return Err(entry.item.key_error(format!(
            "`{name}` has no edges of its own on the mesh's boundary{remedy}"
        )));
    }
    let smooth = entries.iter().filter(|entry| entry.smooth);
    let smooth: Vec<BoundaryId> = smooth.filter_map(|entry| find(&mesh, &entry.target)).collect();
    if !smooth.is_empty() {
        mesh = mesh.smoothed(&smooth);
    }
    let outlined = Geometry::of_mesh(&mesh);
    let mut settings: Vec<BoundarySetting> = Vec::new();
    let mut seams = Vec::new();
    for entry in &entries {
        let Role::Periodic(partner) = &entry.role else { continue };
        for [name, partner] in [[&entry.target, partner], [partner, &entry.target]] {
            if settings.iter().all(|known| known.name != name.name()) {
                settings.push(BoundarySetting::periodic(name.name(), partner.name()));
                seams.push(Seam::of(&mesh, &name.name(), &partner.name()));
            }
        }
        mesh = join(mesh, entry, &entries)?;
    }
    let (mut conditions, mut scalar_conditions) = (Vec::new(), ScalarConditions::default());
    for (index, Boundary { name }) in mesh.boundaries.iter().enumerate() {
        let entry = entries.iter().find(|entry| entry.target.name() == *name);
        let given = entry.and_then(|entry| match &entry.role {
            Role::Open(condition) => Some(condition.clone()),
            Role::Periodic(_) => None,
        });
        let default = default(name);
        let spinning = default.clone().filter(|wall| matches!(wall, Condition::Wall(Some(_))));
        let (applied, written) = match (entry, spinning) {
            (Some(entry), Some(_)) if given != Some(Condition::Wall(None)) => {
                return Err(entry.item.key_error(format!(
                    "`{}` spins, so it must be a plain wall; remove its `spin` or this table",
                    excerpt(name)
                )));
            }
            (_, Some(wall)) => (wall, Condition::Wall(None)),
            _ => {
                let missing = || uncovered(root, &mesh, BoundaryId::new(index));
                let condition = given.or(default).ok_or_else(missing)?;
                (condition.clone(), condition)
            }
        };
        let smooth = entry.is_some_and(|entry| entry.smooth);
        let own = entry.map(|entry| entry.scalar_conditions.clone()).unwrap_or_default();
        settings.push(
            BoundarySetting { smooth, ..BoundarySetting::of(name, &written) }.exchanging(&own),
        );
        scalar_conditions.iter_mut().zip(own).for_each(|(all, own)| all.push(own));
        conditions.push(applied);
    }
    Ok(Bounded { mesh, conditions, scalar_conditions, settings, seams, outlined })
}

fn read_entry<'a>(
    root: &Section,
    item: Item<'a>,
    names: &Definitions,
    domain: &Domain,
) -> Result<Entry<'a>> {
    const DATA_KEYS: [&str; 3] = ["velocity", "pressure", "partner"];
    let target = resolve(item.key, domain).map_err(|message| item.key_error(message))?;
    let keys =
        ["type", "smooth"].into_iter().chain(DATA_KEYS).chain(scalars::scalar_condition_keys());
    let table = item.section(&Vec::from_iter(keys))?;
    let kind =
        table.required("type", "\"wall\"")?.choice(&BoundaryType::ALL.map(|t| (t.name(), t)))?;
    let unused = DATA_KEYS.into_iter().filter(|&key| Some(key) != kind.data_key());
    let unused =
        unused.chain(scalars::scalar_condition_keys().filter(|_| kind == BoundaryType::Periodic));
    if let Some(stray) = unused.filter_map(|key| table.get(key)).next() {
        let (kind, key) = (kind.name(), stray.key);
        return Err(stray.key_error(format!("a boundary of type `{kind}` takes no `{key}`")));
    }
    let pressure = || table.required("pressure", "\"0\"")?.formula(names);
    let role = match kind {
        BoundaryType::Velocity => {
            let velocity = table.required("velocity", "[\"1\", \"0\"]")?.vector(names)?;
            Role::Open(Condition::Velocity(velocity))
        }
        BoundaryType::Wall => {
            Role::Open(Condition::Wall(table.optional("velocity", |item| item.vector(names))?))
        }
        BoundaryType::Slip => Role::Open(Condition::Slip),
        BoundaryType::Outflow => Role::Open(Condition::Outflow),
        BoundaryType::Pressure => Role::Open(Condition::Pressure(pressure()?)),
        BoundaryType::Reservoir => Role::Open(Condition::Reservoir(pressure()?)),
        BoundaryType::Periodic => {
            let partner = table.required("partner", "\"right\"")?;
            Role::Periodic(resolve(partner.label()?, domain).map_err(|e| partner.error(e))?)
        }
    };
    let smooth = table.optional("smooth", Item::flag)?.unwrap_or(false);
    let [heat, dye] =
        Scalar::ALL.map(|scalar| scalars::scalar_condition(root, &table, scalar, names));
    Ok(Entry { item, target, role, scalar_conditions: [heat?, dye?], smooth })
}

/// Looks for a name, then a physical number, then a name in another letter case.
fn resolve(key: &str, domain: &Domain) -> std::result::Result<Target, String> {
    let Domain { raw, mesh, lost_names } = domain;
    let groups = raw.groups.iter().map(|group| group.name.as_str());
    let names: Vec<&str> = groups.chain(mesh.boundary_named(UNTAGGED).map(|_| UNTAGGED)).collect();
    let group = |key: &str| {
        let tag = key.parse().ok();
        let by_tag =
            || Some(&*raw.groups.iter().find(|g| tag.is_some_and(|t| g.tags.contains(&t)))?.name);
        let by_letters = || {
            // A mesh in a legacy code page was read as Latin-1, and a case file as Windows-1252.
            let folded =
                |name: &str| name.chars().map(windows_1252).collect::<String>().to_lowercase();
            let mut alike = names.iter().filter(|name| folded(name) == folded(key));
            alike.next().copied().filter(|_| alike.next().is_none())
        };
        let exact = names.iter().copied().find(|&name| name == key);
        exact.or_else(by_tag).or_else(by_letters).map(str::to_owned)
    };
    if let Some(group) = group(key.trim()) {
        return Ok(Target { group, part: None });
    }
    let Some((group, part)) = key.rsplit_once(':').and_then(|(g, part)| Some((group(g)?, part)))
    else {
        let hint = lost_names.map_or_else(|| suggestion(key, &names), str::to_owned);
        return Err(format!("unknown boundary `{}`; {hint}", excerpt(key)));
    };
    match Part::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(part)) {
        None => {
            let hint = suggestion(part, Part::ALL.map(Part::name));
            Err(format!("unknown part `{}` of a boundary; {hint}", excerpt(part)))
        }
        part => Ok(Target { group, part }),
    }
}

/// Gives shared edges to the groups that the file names, and splits off the parts that it names.
fn regrouped(domain: &Domain, entries: &[Entry]) -> Result<Mesh> {
    let (raw, mut mesh) = (domain.raw, domain.mesh.clone());
    let partners = entries.iter().filter_map(|entry| match &entry.role {
        Role::Periodic(partner) => Some(partner),
        Role::Open(_) => None,
    });
    let targets: Vec<&Target> = entries.iter().map(|entry| &entry.target).chain(partners).collect();
    let is_named = |name: &str| targets.iter().any(|target| target.group == name);
    let (named, others): (Vec<_>, Vec<_>) = raw.groups.iter().partition(|g| is_named(&g.name));
    let claimed: HashSet<_> = named.iter().flat_map(|group| &group.edges).collect();
    if others.iter().flat_map(|group| &group.edges).any(|edge| claimed.contains(edge)) {
        let mut raw = raw.clone();
        for group in raw.groups.iter_mut().filter(|group| !is_named(&group.name)) {
            group.edges.retain(|edge| !claimed.contains(edge));
        }
        mesh = raw.build()?;
    }
    if targets.iter().any(|target| target.part.is_some()) {
        let parts = mesh.parts();
        mesh.regroup(|edge, group| {
            let target = Target { group: group.to_owned(), part: Some(parts[&edge]) };
            targets.contains(&&target).then(|| target.name())
        });
    }
    Ok(mesh)
}

fn join(mesh: Mesh, entry: &Entry, entries: &[Entry]) -> Result<Mesh> {
    let Role::Periodic(partner) = &entry.role else { return Ok(mesh) };
    let [name, partner_name] = [&entry.target, partner].map(Target::name);
    let disagrees = |other: &Entry| {
        other.target == *partner && !matches!(&other.role, Role::Periodic(t) if *t == entry.target)
    };
    let refuse = |cause: &str| {
        let (name, partner) = (excerpt(&name), excerpt(&partner_name));
        entry.item.key_error(format!("`{partner}` cannot be the partner of `{name}`: {cause}"))
    };
    if entries.iter().any(disagrees) {
        return Err(refuse("its own table says otherwise; remove that table"));
    }
    match (mesh.boundary_named(&name), mesh.boundary_named(&partner_name)) {
        (Some(first), Some(second)) => {
            mesh.joined(first, second).map_err(|e| entry.item.key_error(e))
        }
        (Some(_), None) => Err(refuse("it has no free edges on the boundary")),
        // The partner's table has joined them already.
        (None, _) => Ok(mesh),
    }
}

fn uncovered(root: &Section, mesh: &Mesh, boundary: BoundaryId) -> crate::Error {
    let name = excerpt(&mesh.boundaries[boundary.index()].name);
    let edges: Vec<_> = mesh.boundary_edges().filter(|entry| entry.1 == boundary).collect();
    let bare = name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
    let key = if bare { name.clone() } else { format!("\"{name}\"") };
    root.get("boundary").unwrap_or(root.owner).key_error(format!(
        "boundary `{name}` ({}, one at {}) has no condition; add a [boundary.{key}] table",
        counted(edges.len(), "edge"),
        point(mesh.edge(edges[0].0).curve.point(0.0))
    ))
}
