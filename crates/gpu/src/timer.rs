//! How long each pass takes, by timestamp queries that are read back without waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::context::GpuContext;

const MAX_PASSES: u32 = 20;

/// The time that one pass took on the adapter.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PassTime {
    /// The pass.
    pub name: &'static str,
    /// In seconds.
    pub seconds: f64,
}

pub struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
    /// The passes of the frame being timed.
    names: Vec<&'static str>,
    /// Some while a read-back is pending. The flag becomes true when the buffer is mapped.
    is_ready: Option<Arc<AtomicBool>>,
    latest: Vec<PassTime>,
}

impl Timer {
    /// None if the device has no timestamps.
    pub fn new(ctx: &GpuContext) -> Option<Self> {
        let (count, bytes) = (2 * MAX_PASSES, u64::from(2 * MAX_PASSES * wgpu::QUERY_SIZE));
        ctx.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: ctx.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("timer"),
                ty: wgpu::QueryType::Timestamp,
                count,
            }),
            resolved: ctx.buffer(
                "timer",
                bytes,
                wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
            ),
            readable: ctx.buffer("timer", bytes, wgpu::BufferUsages::MAP_READ),
            names: Vec::new(),
            is_ready: None,
            latest: Vec::new(),
        })
    }

    /// Times the next pass, unless an earlier frame's reading is still on its way.
    pub fn timestamp_writes(&mut self, name: &'static str) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        self.is_ready.is_none().then(|| {
            let first = 2 * self.names.len() as u32;
            self.names.push(name);
            wgpu::RenderPassTimestampWrites {
                query_set: &self.queries,
                beginning_of_pass_write_index: Some(first),
                end_of_pass_write_index: Some(first + 1),
            }
        })
    }

    /// Call after a frame's last pass.
    pub fn resolve(&mut self, encoder: &mut wgpu::CommandEncoder) {
        if self.is_ready.is_none() {
            encoder.resolve_query_set(&self.queries, 0..2 * self.names.len() as u32, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readable, 0, None);
            let is_ready = Arc::clone(self.is_ready.insert(Arc::default()));
            encoder.map_buffer_on_submit(&self.readable, wgpu::MapMode::Read, .., move |outcome| {
                is_ready.store(outcome.is_ok(), Ordering::Release)
            });
        }
    }

    /// The latest reading that has arrived.
    pub fn read(&mut self, ctx: &GpuContext) -> &[PassTime] {
        if self.is_ready.take_if(|is_ready| is_ready.load(Ordering::Acquire)).is_some() {
            let ticks: Vec<u64> = self
                .readable
                .get_mapped_range(..)
                .map(|bytes| bytemuck::pod_collect_to_vec(&bytes))
                .unwrap_or_default();
            self.readable.unmap();
            let tick = f64::from(ctx.queue.get_timestamp_period()) * 1e-9;
            let spans = ticks.chunks_exact(2).map(|span| span[1].saturating_sub(span[0]) as f64 * tick);
            self.latest =
                self.names.drain(..).zip(spans).map(|(name, seconds)| PassTime { name, seconds }).collect();
        }
        &self.latest
    }
}
