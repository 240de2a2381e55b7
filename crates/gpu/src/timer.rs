//! How long each pass takes, by timestamp queries that are read back without waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::kit::Kit;

const MOST_PASSES: u32 = 12;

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
    /// Set while a reading is on its way; becomes true when it has arrived.
    arrival: Option<Arc<AtomicBool>>,
    latest: Vec<PassTime>,
}

impl Timer {
    /// None if the device has no timestamps.
    pub fn new(kit: &Kit) -> Option<Self> {
        let (count, bytes) = (2 * MOST_PASSES, u64::from(2 * MOST_PASSES * wgpu::QUERY_SIZE));
        kit.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: kit.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("timer"),
                ty: wgpu::QueryType::Timestamp,
                count,
            }),
            resolved: kit.buffer(
                "timer",
                bytes,
                wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
            ),
            readable: kit.buffer("timer", bytes, wgpu::BufferUsages::MAP_READ),
            names: Vec::new(),
            arrival: None,
            latest: Vec::new(),
        })
    }

    /// Times the next pass, unless an earlier frame's reading is still on its way.
    pub fn stamp(&mut self, name: &'static str) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        self.arrival.is_none().then(|| {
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
    pub fn send(&mut self, encoder: &mut wgpu::CommandEncoder) {
        if self.arrival.is_none() {
            encoder.resolve_query_set(&self.queries, 0..2 * self.names.len() as u32, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readable, 0, None);
            let arrival = Arc::clone(self.arrival.insert(Arc::default()));
            encoder.map_buffer_on_submit(&self.readable, wgpu::MapMode::Read, .., move |outcome| {
                arrival.store(outcome.is_ok(), Ordering::Release)
            });
        }
    }

    /// The latest reading that has arrived.
    pub fn read(&mut self, kit: &Kit) -> &[PassTime] {
        if self.arrival.take_if(|arrival| arrival.load(Ordering::Acquire)).is_some() {
            let ticks: Vec<u64> = self
                .readable
                .get_mapped_range(..)
                .map(|bytes| bytemuck::pod_collect_to_vec(&bytes))
                .unwrap_or_default();
            self.readable.unmap();
            let tick = f64::from(kit.queue.get_timestamp_period()) * 1e-9;
            let spans = ticks.chunks_exact(2).map(|span| span[1].saturating_sub(span[0]) as f64 * tick);
            self.latest =
                self.names.drain(..).zip(spans).map(|(name, seconds)| PassTime { name, seconds }).collect();
        }
        &self.latest
    }
}
