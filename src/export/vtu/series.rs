//! A numbered series of VTU files, and the .pvd file that lists them.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::export::write_atomically;
use crate::flow::Flow;

/// `flow.pvd` with `flow_0000.vtu`, `flow_0001.vtu` and so on. The list is whole after every frame.
pub struct Series {
    list: PathBuf,
    times: Vec<f64>,
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

impl Series {
    /// The series named after `path`. Frames already there from before `start` are kept, so that a
    /// resumed run continues its series.
    pub fn open(path: &Path, start: f64) -> Self {
        let list = path.with_extension("pvd");
        let earlier = std::fs::read_to_string(&list).unwrap_or_default();
        let times = earlier
            .split("timestep=\"")
            .skip(1)
            .map_while(|rest| rest.split('"').next()?.parse().ok());
        Self { times: times.take_while(|&time| time < start).collect(), list }
    }

    pub fn list(&self) -> &Path {
        &self.list
    }

    fn frame_name(&self, index: usize) -> String {
        format!("{}_{index:04}.vtu", self.list.file_stem().unwrap_or_default().to_string_lossy())
    }

    /// Adds a frame. It replaces those at or after its time, as the run has gone back.
    pub fn add(&mut self, flow: &Flow, time: f64) -> Result<()> {
        self.times.retain(|&earlier| earlier < time);
        super::file::write(
            &self.list.with_file_name(self.frame_name(self.times.len())),
            flow,
            time,
        )?;
        self.times.push(time);
        write_atomically(&self.list, |out| {
            writeln!(out, r#"<?xml version="1.0"?>"#)?;
            writeln!(out, "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>")?;
            for (index, time) in self.times.iter().enumerate() {
                let file = escaped(&self.frame_name(index));
                writeln!(out, r#"<DataSet timestep="{time}" part="0" file="{file}"/>"#)?;
            }
            writeln!(out, "</Collection>\n</VTKFile>")
        })
    }
}
