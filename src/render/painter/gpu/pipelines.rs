//! The wgpu pipelines. Each is compiled when it is first needed.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use wgpu::{RenderPipeline, VertexBufferLayout, VertexStepMode};

use crate::render::drawing::colour::Rgba;
use crate::render::painter::patches::Vertex;

/// One instance of shaders/strokes.wgsl: a line segment, or a dot.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Stroke {
    pub ends: [f32; 4],
    pub radius: f32,
    pub colour: Rgba,
}

pub struct Pipelines {
    device: wgpu::Device,
    format: wgpu::TextureFormat,
    pub field_layout: wgpu::BindGroupLayout,
    fields: [[OnceLock<RenderPipeline>; 2]; 2],
    strokes: OnceLock<RenderPipeline>,
    texture: OnceLock<RenderPipeline>,
}

fn field_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let texture = wgpu::BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: false },
        view_dimension: wgpu::TextureViewDimension::D2,
        multisampled: false,
    };
    let uniform = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let visibility = wgpu::ShaderStages::VERTEX_FRAGMENT;
    let entries = [(0, uniform), (1, texture), (2, texture)]
        .map(|(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None });
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

impl Pipelines {
    pub fn new(device: wgpu::Device, format: wgpu::TextureFormat) -> Self {
        let (fields, strokes, texture) = Default::default();
        Self { field_layout: field_layout(&device), device, format, fields, strokes, texture }
    }

    /// The arguments are the constants of shaders/field.wgsl.
    pub fn field_pipeline(&self, magnitude: bool, on_triangles: bool) -> RenderPipeline {
        let compile = || {
            let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&self.field_layout)],
                ..Default::default()
            });
            let vertices = VertexBufferLayout {
                array_stride: size_of::<Vertex>() as u64,
                step_mode: VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x3, 2 => Uint32],
            };
            let constants =
                [("magnitude", magnitude.into()), ("on_triangles", on_triangles.into())];
            self.pipeline(
                wgpu::include_wgsl!("../../../../shaders/field.wgsl"),
                vertices,
                Some((&layout, &constants)),
            )
        };
        self.fields[usize::from(magnitude)][usize::from(on_triangles)].get_or_init(compile).clone()
    }

    pub fn stroke_pipeline(&self) -> RenderPipeline {
        let instances = VertexBufferLayout {
            array_stride: size_of::<Stroke>() as u64,
            step_mode: VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32, 2 => Unorm8x4],
        };
        let compile = || {
            self.pipeline(wgpu::include_wgsl!("../../../../shaders/strokes.wgsl"), instances, None)
        };
        self.strokes.get_or_init(compile).clone()
    }

    pub fn texture_pipeline(&self) -> RenderPipeline {
        let corners = VertexBufferLayout {
            array_stride: size_of::<[f32; 4]>() as u64,
            step_mode: VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x4],
        };
        let compile = || {
            self.pipeline(wgpu::include_wgsl!("../../../../shaders/texture.wgsl"), corners, None)
        };
        self.texture.get_or_init(compile).clone()
    }

    /// A `field`, given as its layout and constants, is opaque triangles. The rest are translucent
    /// strips.
    fn pipeline(
        &self,
        shader: wgpu::ShaderModuleDescriptor,
        buffer: VertexBufferLayout,
        field: Option<(&wgpu::PipelineLayout, &[(&str, f64)])>,
    ) -> RenderPipeline {
        let (module, (layout, constants)) =
            (&self.device.create_shader_module(shader), field.unzip());
        let constants = constants.unwrap_or_default();
        let options = || wgpu::PipelineCompilationOptions { constants, ..Default::default() };
        let (topology, blend) = match field {
            Some(_) => (wgpu::PrimitiveTopology::TriangleList, None),
            None => {
                (wgpu::PrimitiveTopology::TriangleStrip, Some(wgpu::BlendState::ALPHA_BLENDING))
            }
        };
        let target = wgpu::ColorTargetState {
            format: self.format,
            blend,
            write_mask: wgpu::ColorWrites::ALL,
        };
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: options(),
                buffers: &[Some(buffer)],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: options(),
                targets: &[Some(target)],
            }),
            primitive: wgpu::PrimitiveState { topology, ..Default::default() },
            depth_stencil: None,
            multisample: wgpu::MultisampleState::default(),
            multiview_mask: None,
            cache: None,
        })
    }
}
