//! Mesh formats that are not read: recognising them by their content, and saying how to convert
//! them.

use std::path::Path;

use crate::error::Error;

#[derive(Clone, Copy)]
enum Remedy {
    /// Gmsh converts it, if its name has one of these extensions.
    Gmsh(&'static [&'static str]),
    /// meshio converts it, and calls it this.
    Meshio(&'static str),
    Advice(&'static str),
}
use Remedy::{Advice, Gmsh, Meshio};

const EXPORT: Remedy = Advice("export it from the program that made it as Gmsh (.msh) or SU2");
const MESH_IT: Remedy = Advice("mesh it in Gmsh in 2D (gmsh -2), and open the .msh");

struct Format {
    name: &'static str,
    /// The file starts with one of these, in lower case and with single spaces between words,
    starts: &'static [&'static str],
    /// and holds this soon after.
    holds: &'static str,
    remedy: Remedy,
}

const fn format(
    name: &'static str,
    starts: &'static [&'static str],
    holds: &'static str,
    remedy: Remedy,
) -> Format {
    Format { name, starts, holds, remedy }
}

/// The known formats. The first match counts.
const FORMATS: &[Format] = &[
    format("a DOLFIN XML mesh", &["<"], "<dolfin", Meshio("dolfin-xml")),
    format("an XDMF mesh", &["<"], "<xdmf", Meshio("xdmf")),
    format("a VTK XML mesh", &["<"], "<vtkfile", Meshio("vtu")),
    format("a Nektar++ mesh", &["<"], "<nektar", EXPORT),
    format("a legacy VTK mesh", &["# vtk datafile"], "dataset", Meshio("vtk")),
    format("a Gmsh mesh of version 1", &["$nod "], "", Gmsh(&["msh"])),
    format("a Medit mesh", &["meshversionformatted", "#"], "meshversionformatted", Gmsh(&["mesh"])),
    format("an I-deas universal mesh", &["-1 2411 ", "-1 164 ", "-1 151 "], "", Gmsh(&["unv"])),
    format("a Nastran mesh", &["$", "begin bulk", "sol "], " grid", Gmsh(&["bdf", "nas"])),
    format("an LS-DYNA mesh", &["$", "*keyword"], "*keyword", EXPORT),
    format("an Abaqus mesh", &["*"], "*node", Meshio("abaqus")),
    // Fluent lists only the faces of its cells, from which meshio makes no cells.
    format("a Fluent mesh", &["(1 \"meshio"], "", Meshio("ansys")),
    format("a Fluent mesh", &["(0 ", "(1 ", "(2 "], "(10 (", EXPORT),
    format("a Gambit mesh", &["control info"], "gambit", EXPORT),
    format("a Netgen mesh", &["mesh3d ", "#"], "mesh3d dimension", Meshio("netgen")),
    format("an Exodus mesh", &["cdf\u{1}", "cdf\u{2}"], "", Meshio("exodus")),
    format("a Tecplot mesh", &["title", "variables"], "zonetype = fe", Meshio("tecplot")),
    format("a Tecplot mesh", &["title", "variables"], "zonetype=fe", Meshio("tecplot")),
    format("an STL surface", &["solid"], "facet normal", Gmsh(&["stl"])),
    format("a PLY surface", &["ply format "], "", Meshio("ply")),
    format("an MFEM mesh", &["mfem "], "mesh v", EXPORT),
    format("a COMSOL mesh", &["# created by comsol"], "# major & minor version", EXPORT),
    format("an OpenFOAM file", &["/*", "foamfile"], "foamfile", Advice(OPENFOAM)),
    format("a STEP drawing, not a mesh", &["iso-10303-21"], "", MESH_IT),
    format("an OpenCASCADE drawing, not a mesh", &["dbrep_", "cascade "], "topology v", MESH_IT),
];
const OPENFOAM: &str =
    "open the Gmsh file that its mesh was made from, which may be one cell thick";

const HDF5: &[u8] = b"\x89HDF\r\n";

fn identify(extension: &str, head: &[u8]) -> Option<(&'static str, Remedy)> {
    let words = String::from_utf8_lossy(head).to_lowercase();
    let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
    // These formats share a container, and differ only deep inside it.
    if head.starts_with(HDF5) {
        return Some(match extension {
            "med" | "rmed" => ("a MED mesh", Gmsh(&["med", "rmed"])),
            "cgns" => ("a CGNS mesh", Gmsh(&["cgns"])),
            "e" | "exo" | "ex2" | "g" => ("an Exodus mesh", Meshio("exodus")),
            _ => ("an HDF5 file", Advice("open the .xdmf file that goes with it, if there is one")),
        });
    }
    // A case file or a Gmsh mesh may hold any words in its comments and names.
    let is_ours = words.contains("$meshformat") || extension == "toml" && words.starts_with('#');
    let matches = |format: &&Format| {
        format.starts.iter().any(|start| words.starts_with(start)) && words.contains(format.holds)
    };
    FORMATS.iter().find(matches).filter(|_| !is_ours).map(|format| (format.name, format.remedy))
}

/// A path, quoted for a shell if it needs that.
fn quoted(path: &str) -> String {
    let plain = path.chars().all(|c| c.is_alphanumeric() || "._-/:".contains(c));
    if plain { path.to_owned() } else { format!("\"{path}\"") }
}

/// The name for a converted copy, which is never the file's own.
fn converted(name: &str) -> String {
    let stem = Path::new(name).with_extension("");
    quoted(&format!("{}-gmsh.msh", stem.display()))
}

/// The command with which Gmsh rewrites a file that it can open.
pub fn through_gmsh(name: &str) -> String {
    format!("gmsh {} -save -format msh41 -o {}", quoted(name), converted(name))
}

/// The error for a file that starts with `head`, if it is of a known format that is not read.
pub fn refusal(name: &str, head: &[u8]) -> Option<Error> {
    let extension = Path::new(name).extension().unwrap_or_default().to_string_lossy();
    let extension = extension.to_lowercase();
    let (format, remedy) = identify(&extension, head)?;
    let remedy = match remedy {
        Gmsh(known) if known.contains(&extension.as_str()) => {
            format!("convert it with `{}`", through_gmsh(name))
        }
        Gmsh(known) => {
            let renamed = Path::new(name).with_extension(known[0]).display().to_string();
            format!("rename it to {renamed}, and convert it with `{}`", through_gmsh(&renamed))
        }
        Meshio(format) => format!(
            "convert it with `meshio convert -i {format} -o gmsh22 --ascii {} {}` (from pip \
             install \"meshio[all]\"; the boundaries' names may be lost)",
            quoted(name),
            converted(name)
        ),
        Advice(advice) => advice.to_owned(),
    };
    Some(Error::input(format!("{name} is {format}; Eddyscope reads Gmsh and SU2 meshes: {remedy}")))
}
