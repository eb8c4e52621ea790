//! A scene uploaded for wgpu.

mod offscreen;
mod pipelines;

use std::sync::Arc;

use bytemuck::Pod;
use glam::Vec2;
use wgpu::util::DeviceExt;

use super::patches::Patches;
use crate::render::drawing::camera::Camera;
use crate::render::drawing::colour::{DITHERS, SHADES};
use crate::render::drawing::marks::{Mark, spans};
use crate::render::scene::ScenePane;
use crate::render::scene::texture::Texture;
use pipelines::{Pipelines, Stroke};

/// This keeps a row of the widest patches, of 19 texels each, within the 2048 texels that every
/// adapter allows.
const PATCHES_PER_ROW: usize = 100;

/// A device with the pipelines for one target format.
#[derive(Clone)]
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Arc<Pipelines>,
    format: wgpu::TextureFormat,
}

/// One draw call with all that it reads.
pub struct Layer {
    pipeline: wgpu::RenderPipeline,
    bindings: wgpu::BindGroup,
    buffer: wgpu::Buffer,
    vertices: u32,
    instances: u32,
}

impl Layer {
    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.set_vertex_buffer(0, self.buffer.slice(..));
        pass.draw(0..self.vertices, 0..self.instances);
    }
}

/// Asks for all that the adapter has: the defaults exceed some adapters and waste others.
pub fn device_descriptor(adapter: &wgpu::Adapter) -> wgpu::DeviceDescriptor<'static> {
    wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() }
}

impl Gpu {
    /// `format` takes sRGB values as they are: it is not one of the `Srgb` formats.
    pub fn new(device: wgpu::Device, queue: wgpu::Queue, format: wgpu::TextureFormat) -> Self {
        let pipelines = Arc::new(Pipelines::new(device.clone(), format));
        Self { device, queue, pipelines, format }
    }

    /// The layer of a pane's field. Returns none when nothing is in view.
    pub fn field_layer(&self, pane: &ScenePane, camera: Camera) -> Option<Layer> {
        let mut patches = Patches::new(pane, camera);
        if patches.vertices.is_empty() {
            return None;
        }
        let width = PATCHES_PER_ROW * patches.stride();
        let rows = patches.texels.len().div_ceil(width);
        patches.texels.resize(width * rows, [0.0; 4]);
        let packing =
            [patches.stride() as u32, PATCHES_PER_ROW as u32, patches.offset.to_bits(), 0];
        let packing = self.buffer(&packing, wgpu::BufferUsages::UNIFORM);
        let texels = self.texture([width, rows], wgpu::TextureFormat::Rgba32Float, &patches.texels);
        let shades = self.texture(
            [SHADES, DITHERS],
            wgpu::TextureFormat::Rgba8Unorm,
            pane.colours.shades.as_flattened(),
        );
        let view = wgpu::BindingResource::TextureView;
        let resources = [packing.as_entire_binding(), view(&texels), view(&shades)];
        Some(Layer {
            pipeline: self.pipelines.field_pipeline(patches.magnitude, patches.on_triangles),
            bindings: self.bind(&self.pipelines.field_layout, resources),
            buffer: self.buffer(&patches.vertices, wgpu::BufferUsages::VERTEX),
            vertices: patches.vertices.len() as u32,
            instances: 1,
        })
    }

    pub fn texture_layer(&self, texture: &Texture, camera: Camera) -> Layer {
        let corner = |share: Vec2| {
            let at =
                camera.to_pixel(texture.camera.to_plane(share * texture.camera.size)) / camera.size;
            [2.0 * at.x - 1.0, 1.0 - 2.0 * at.y, share.x, share.y]
        };
        let size = texture.camera.size.as_usizevec2().into();
        let texels = self.texture(size, wgpu::TextureFormat::R8Snorm, &texture.texels);
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear);
        let between = self.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter,
            min_filter,
            ..Default::default()
        });
        let resources =
            [wgpu::BindingResource::TextureView(&texels), wgpu::BindingResource::Sampler(&between)];
        let (pipeline, corners) =
            (self.pipelines.texture_pipeline(), [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE]);
        Layer {
            bindings: self.bind(&pipeline.get_bind_group_layout(0), resources),
            pipeline,
            buffer: self.buffer(&corners.map(corner), wgpu::BufferUsages::VERTEX),
            vertices: 4,
            instances: 1,
        }
    }

    /// The lines, dots and fills of `marks`, on a viewport of `size` pixels. None when that is
    /// nothing.
    pub fn marks_layer<'a>(
        &self,
        marks: impl IntoIterator<Item = &'a Mark>,
        size: Vec2,
    ) -> Option<Layer> {
        let mut strokes = Vec::new();
        let stroke = |a: Vec2, b: Vec2, radius, colour| Stroke {
            ends: [a.x, a.y, b.x, b.y],
            radius,
            colour,
        };
        for mark in marks {
            match *mark {
                Mark::Lines { ref pieces, width, colour } => {
                    strokes.extend(pieces.iter().map(|&[a, b]| stroke(a, b, width / 2.0, colour)));
                }
                Mark::Dots { ref centres, radius, colour } => {
                    strokes.extend(centres.iter().map(|&at| stroke(at, at, radius, colour)));
                }
                Mark::Fill { ref rings, colour } => {
                    let spans =
                        spans(rings, size.as_uvec2()).into_iter().filter(|span| !span.1.is_empty());
                    strokes.extend(spans.map(|(row, columns)| {
                        let [a, b] = [columns.start, columns.end]
                            .map(|x| Vec2::new(x as f32, row as f32 + 0.5));
                        stroke(a, b, 0.5, colour)
                    }));
                }
                Mark::Text(_) | Mark::Ramp { .. } => {}
            }
        }
        strokes.truncate(self.device.limits().max_buffer_size as usize / size_of::<Stroke>());
        if strokes.is_empty() {
            return None;
        }
        let viewport = self.buffer(&[size.x, size.y, 0.0, 0.0], wgpu::BufferUsages::UNIFORM);
        Some(Layer {
            pipeline: self.pipelines.stroke_pipeline(),
            bindings: self.bind(
                &self.pipelines.stroke_pipeline().get_bind_group_layout(0),
                [viewport.as_entire_binding()],
            ),
            buffer: self.buffer(&strokes, wgpu::BufferUsages::VERTEX),
            vertices: 4,
            instances: strokes.len() as u32,
        })
    }

    fn buffer(&self, items: &[impl Pod], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let contents = bytemuck::cast_slice(items);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    fn texture(
        &self,
        size: [usize; 2],
        format: wgpu::TextureFormat,
        texels: &[impl Pod],
    ) -> wgpu::TextureView {
        let usage = wgpu::TextureUsages::TEXTURE_BINDING;
        let descriptor = texture_descriptor(size.map(|side| side as u32), format, usage);
        let (order, data) = (wgpu::util::TextureDataOrder::default(), bytemuck::cast_slice(texels));
        let texture = self.device.create_texture_with_data(&self.queue, &descriptor, order, data);
        texture.create_view(&wgpu::TextureViewDescriptor::default())
    }

    fn bind<const N: usize>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: [wgpu::BindingResource; N],
    ) -> wgpu::BindGroup {
        let entry = |(binding, resource)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = (0..).zip(resources).map(entry).collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }
}

fn texture_descriptor(
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}
