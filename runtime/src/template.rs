//! The immutable asset, and the builder through which every template is made or loaded.

use alloc::sync::Arc;
use alloc::vec::Vec;

use glam::DVec3;

use crate::error::require;
use crate::limits::{MAX_NODES, MAX_VECTORS, MAX_WINDOWS, is_bounded, is_extent};
use crate::window::Shape;
use crate::{Aim, Error, Grid, InstructionSet, Timing, Window, format};

/// Whether a scene is flat. A 2D template ignores z and never pushes along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// x and y.
    Two = 2,
    /// x, y and z.
    Three = 3,
}

impl Dimension {
    /// Two or three.
    pub fn axes(self) -> usize {
        self as usize
    }
}

/// A baked edit: one or more windows of acceleration over space and seconds.
///
/// It never changes, and clones share their data. Play it with an [`Instance`](crate::Instance).
#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    contents: Arc<TemplateBuilder>,
    /// Found once here, because asking the processor is too slow to do for every instance.
    pub(crate) instruction_set: InstructionSet,
}

impl Template {
    /// Starts a template. `gravity`, `particle_radius` and `dt` are those of the bake, in scene
    /// units.
    ///
    /// ```
    /// use spillway_runtime::{Dimension, Grid, Kernel, Replay, Template, Timing, glam::DVec3};
    ///
    /// let grid = Grid { min: DVec3::ZERO, max: DVec3::ONE, nodes: [4; 3], kernel: Kernel::Spline };
    /// let timing = Timing { start: 0.0, duration: 1.0, keys: 1, replay: Replay::Loop };
    /// let wind = Template::builder(Dimension::Three, DVec3::new(0.0, -9.81, 0.0), 0.01, 0.005)
    ///     .window(grid, timing, &[[2.0, 0.0, 0.0]; 64], None)?
    ///     .build()?;
    /// assert_eq!(Template::from_bytes(&wind.to_bytes())?, wind);
    /// # Ok::<(), spillway_runtime::Error>(())
    /// ```
    pub fn builder(dimension: Dimension, gravity: DVec3, particle_radius: f64, dt: f64) -> TemplateBuilder {
        TemplateBuilder { dimension, gravity, particle_radius, dt, windows: Vec::new() }
    }

    /// Loads the contents of a `.spw` file. The bytes need not be trusted: whatever loads yields
    /// finite forces.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        format::decode(bytes)
    }

    /// The contents of a `.spw` file, which load as an equal template.
    pub fn to_bytes(&self) -> Vec<u8> {
        format::encode(self)
    }

    /// Whether the scene was 2D or 3D.
    pub fn dimension(&self) -> Dimension {
        self.contents.dimension
    }

    /// The bake's gravity, which tells its units and up axis.
    pub fn gravity(&self) -> DVec3 {
        self.contents.gravity
    }

    /// The bake's particle radius, in scene units.
    pub fn particle_radius(&self) -> f64 {
        self.contents.particle_radius
    }

    /// The bake's time step in seconds. A host may use any other.
    pub fn dt(&self) -> f64 {
        self.contents.dt
    }

    /// The windows, whose fields add up. There is at least one.
    pub fn windows(&self) -> &[Window] {
        &self.contents.windows
    }

    /// Whether any window has drag. Such a template can only be applied by the calls that are given
    /// the particles' velocities.
    pub fn has_drag(&self) -> bool {
        self.windows().iter().any(Window::has_drag)
    }

    /// The format of its file: 2 if any window has drag or aim, and otherwise 1, which every release
    /// reads.
    pub fn format_version(&self) -> u32 {
        if self.windows().iter().any(|window| window.has_drag() || window.aim.is_some()) { 2 } else { 1 }
    }
}

/// Collects the windows of a [`Template`].
#[derive(Clone, Debug, PartialEq)]
pub struct TemplateBuilder {
    dimension: Dimension,
    gravity: DVec3,
    particle_radius: f64,
    dt: f64,
    windows: Vec<Window>,
}

impl TemplateBuilder {
    /// Adds a window. `accelerations` is ordered by key, z, y and x, with x fastest; in 2D its z
    /// components are ignored.
    ///
    /// Values are rounded to multiples of `quantum`, by default a millionth of the peak. One under
    /// 64 quanta takes a byte, and nodes that round to zero in every key are dropped.
    pub fn window(
        self,
        grid: Grid,
        timing: Timing,
        accelerations: &[[f32; 3]],
        quantum: Option<f32>,
    ) -> Result<Self, Error> {
        self.quantize(Shape { grid, timing, aim: None }, accelerations, quantum)
    }

    /// Adds a window that a game can aim. `accelerations` holds the values of a
    /// [`window`](Self::window) for each of the aim's [samples](Aim::sample_offset) in turn.
    pub fn aimed_window(
        self,
        grid: Grid,
        timing: Timing,
        aim: Aim,
        accelerations: &[[f32; 3]],
        quantum: Option<f32>,
    ) -> Result<Self, Error> {
        self.quantize(Shape { grid, timing, aim: Some(aim) }, accelerations, quantum)
    }

    /// Gives the window that was added last a drag field, so that it accelerates liquid by f − k v.
    /// `rates` holds one k, per second and not negative, for each of that window's accelerations f.
    ///
    /// Rates are rounded to multiples of `quantum`, by default a millionth of the peak. One under
    /// 128 quanta takes a byte.
    pub fn drag(mut self, rates: &[f32], quantum: Option<f32>) -> Result<Self, Error> {
        let index = self.windows.len().checked_sub(1);
        let index = index.ok_or(Error::InvalidTemplate("add a window before its drag"))?;
        let window = self.windows[index].with_drag(rates, quantum);
        self.windows[index] = window.map_err(|rule| Error::InvalidWindow { index, rule })?;
        Ok(self)
    }

    /// Finishes the template.
    pub fn build(self) -> Result<Template, Error> {
        self.validate().map_err(Error::InvalidTemplate)?;
        Ok(Template { contents: Arc::new(self), instruction_set: InstructionSet::detect() })
    }

    fn quantize(self, mut shape: Shape, values: &[[f32; 3]], quantum: Option<f32>) -> Result<Self, Error> {
        let dimension = self.dimension;
        if dimension == Dimension::Two {
            (shape.grid.min.z, shape.grid.max.z) = (0.0, 0.0);
            if let Some(aim) = &mut shape.aim {
                (aim.min.z, aim.max.z) = (0.0, 0.0);
            }
        }
        self.push(&shape, || Window::quantize(dimension, shape, values, quantum))
    }

    /// Calls `make` only once the window is known to be within the limits.
    pub(crate) fn push(
        mut self,
        shape: &Shape,
        make: impl FnOnce() -> Result<Window, &'static str>,
    ) -> Result<Self, Error> {
        let index = self.windows.len();
        let window = self.admit(shape).and_then(|()| make());
        self.windows.push(window.map_err(|rule| Error::InvalidWindow { index, rule })?);
        Ok(self)
    }

    fn admit(&self, shape: &Shape) -> Result<(), &'static str> {
        require(self.windows.len() < MAX_WINDOWS, "a template holds at most 1,024 windows")?;
        shape.grid.validate(self.dimension)?;
        shape.timing.validate()?;
        shape.aim.map_or(Ok(()), |aim| aim.validate(self.dimension))?;
        let nodes: usize = self.windows.iter().map(|window| window.grid.node_count()).sum();
        require(
            nodes + shape.grid.node_count() <= MAX_NODES,
            "a template holds at most 1,048,576 nodes: widen the spacing",
        )?;
        let held: u64 = self.windows.iter().map(|window| window.shape().value_count()).sum();
        require(
            held + shape.value_count() <= MAX_VECTORS as u64,
            "a template holds at most 16,777,216 nodes times keys times aim samples: use fewer",
        )
    }

    fn validate(&self) -> Result<(), &'static str> {
        require(!self.windows.is_empty(), "it needs at least one window")?;
        require(self.gravity.to_array().into_iter().all(is_bounded), "gravity must lie within ±1e12")?;
        require(is_extent(self.particle_radius), "the particle radius must be 1e-9 to 1e12")?;
        require(is_extent(self.dt), "the time step must be 1e-9 to 1e12 seconds")
    }
}
