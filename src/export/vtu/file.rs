//! Writing one VTU file.

use std::io::{self, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::cells::{Cells, Node};
use crate::error::Result;
use crate::export::write_atomically;
use crate::flow::{Flow, Scalar};

/// `VTK_LAGRANGE_TRIANGLE` in VTK's list of cell types.
const LAGRANGE_TRIANGLE: u8 = 69;

/// Writes the flow with the point arrays `velocity`, `pressure` and `vorticity`, and `temperature`
/// and `dye` if it has them.
pub fn write(path: &Path, flow: &Flow, time: f64) -> Result<()> {
    write_with(path, flow, time, &[])
}

/// A further point array, from the velocity of another flow on the same mesh.
pub struct Extra {
    pub name: String,
    pub flow: Flow,
    /// Only its part along x counts.
    pub is_scalar: bool,
}

pub fn write_with(path: &Path, flow: &Flow, time: f64, extras: &[Extra]) -> Result<()> {
    let Cells { nodes, ends } = Cells::of(flow);
    let floats = |of: fn(&Node) -> [f64; 3], width: usize| {
        nodes
            .iter()
            .flat_map(move |node| of(node).into_iter().take(width))
            .flat_map(f64::to_le_bytes)
    };
    let integer = |number: usize| (number as i64).to_le_bytes();
    write_atomically(path, |out| {
        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
        writeln!(
            out,
            r#"<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{time:e}</DataArray>"#
        )?;
        writeln!(out, "</FieldData>")?;
        writeln!(
            out,
            r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#,
            nodes.len(),
            ends.len()
        )?;
        writeln!(out, r#"<PointData Scalars="vorticity" Vectors="velocity">"#)?;
        let velocity = floats(|node| [node.values.x, node.values.y, 0.0], 3);
        array(out, "velocity", ("Float64", 3), velocity)?;
        array(out, "pressure", ("Float64", 1), floats(|node| [node.values.z; 3], 1))?;
        array(out, "vorticity", ("Float64", 1), floats(|node| [node.values.w; 3], 1))?;
        for scalar in Scalar::ALL.into_iter().filter(|&scalar| flow.has_scalar(scalar)) {
            let values = nodes.iter().flat_map(|node| node.scalars[scalar.index()].to_le_bytes());
            array(out, scalar.value_name(), ("Float64", 1), values)?;
        }
        for Extra { name, flow, is_scalar } in extras {
            let width = if *is_scalar { 1 } else { 3 };
            let values = nodes
                .iter()
                .map(|node| flow.velocity_in(node.within.0, node.within.1).extend(0.0).to_array());
            array(
                out,
                name,
                ("Float64", width),
                values.flat_map(|value| value.into_iter().take(width)).flat_map(f64::to_le_bytes),
            )?;
        }
        writeln!(out, "</PointData>\n<Points>")?;
        let points = floats(|node| [node.at.x, node.at.y, 0.0], 3);
        array(out, "points", ("Float64", 3), points)?;
        writeln!(out, "</Points>\n<Cells>")?;
        array(out, "connectivity", ("Int64", 1), (0..nodes.len()).flat_map(integer))?;
        array(out, "offsets", ("Int64", 1), ends.iter().copied().flat_map(integer))?;
        array(out, "types", ("UInt8", 1), ends.iter().map(|_| LAGRANGE_TRIANGLE))?;
        writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    })
}

/// A data array as base64, after its length.
fn array(
    out: &mut dyn Write,
    name: &str,
    (kind, width): (&str, usize),
    data: impl IntoIterator<Item = u8>,
) -> io::Result<()> {
    let mut bytes = vec![0; size_of::<u64>()];
    bytes.extend(data);
    let length = (bytes.len() - size_of::<u64>()) as u64;
    bytes[..size_of::<u64>()].copy_from_slice(&length.to_le_bytes());
    let encoded = BASE64_STANDARD.encode(bytes);
    writeln!(
        out,
        r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="binary">{encoded}</DataArray>"#
    )
}
