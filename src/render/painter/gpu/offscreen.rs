//! Drawing with no window, and reading the pixels back.

use std::sync::Arc;
use std::time::Duration;

use super::{Gpu, Layer, device_descriptor, texture_descriptor};

/// How long to wait for the device before drawing on the CPU instead. A design choice, long enough
/// for a software renderer.
const TIMEOUT: Duration = Duration::from_secs(60);

impl Gpu {
    /// A device without a window. Returns none if the machine has no adapter.
    pub fn headless() -> Option<Self> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).ok()?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&device_descriptor(&adapter))).ok()?;
        device.on_uncaptured_error(Arc::new(|error| {
            eprintln!("The graphics driver failed: {error}")
        }));
        Some(Self::new(device, queue, wgpu::TextureFormat::Rgba8Unorm))
    }

    /// Hands over what was uploaded, as presenting a frame would.
    pub fn flush(&self) {
        self.queue.submit([]);
    }

    /// The RGBA pixels of `layer` on a transparent ground; none if the device fails.
    pub fn pixels(&self, layer: impl FnOnce() -> Option<Layer>, size: [u32; 2]) -> Option<Vec<u8>> {
        let scopes = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory]
            .map(|filter| self.device.push_error_scope(filter));
        let pixels = self.draw_and_read(layer(), size);
        let errors = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop()));
        if errors.count() == 0 { pixels } else { None }
    }

    fn draw_and_read(&self, layer: Option<Layer>, size: [u32; 2]) -> Option<Vec<u8>> {
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let target = self.device.create_texture(&texture_descriptor(size, self.format, usage));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations::default(),
            })],
            ..Default::default()
        });
        if let Some(layer) = layer {
            layer.draw(&mut pass);
        }
        drop(pass);

        let row = (4 * size[0]).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(row) * u64::from(size[1]),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row), ..Default::default() };
        let destination = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(target.as_image_copy(), destination, target.size());
        let submission_index = Some(self.queue.submit([encoder.finish()]));
        let (mapped, wait) = crossbeam_channel::bounded(1);
        buffer.map_async(wgpu::MapMode::Read, .., move |result| _ = mapped.send(result));
        self.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(TIMEOUT) }).ok()?;
        wait.recv_timeout(TIMEOUT).ok()?.ok()?;

        let padded = buffer.get_mapped_range(..).ok()?;
        let rows = padded.chunks_exact(row as usize).map(|row| &row[..4 * size[0] as usize]);
        let mut pixels = rows.collect::<Vec<_>>().concat();
        if self.format == wgpu::TextureFormat::Bgra8Unorm {
            pixels.chunks_exact_mut(4).for_each(|pixel| pixel.swap(0, 2));
        }
        Some(pixels)
    }
}
