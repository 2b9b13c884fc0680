//! The spout and the containers, from the file that `stage.py` writes.

use crate::Point;

pub struct Stage {
    pub radius: f32,
    /// Along y.
    pub gravity: f32,
    pub seconds: f64,
    pub velocity: Point,
    /// The lowest and highest corners of the insides of boxes that are open at the top.
    pub cavities: Vec<[Point; 2]>,
    pour_seconds: f64,
    spout: Point,
    spout_radius: f32,
}

impl Stage {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let numbers: Vec<f32> = text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
        let (head, cavities) =
            numbers.split_at_checked(11).ok_or("the stage must be a file that stage.py wrote")?;
        let point = |numbers: &[f32]| Point::from_row_slice(&numbers[..3]);
        Ok(Self {
            radius: head[0],
            gravity: head[1],
            pour_seconds: head[2].into(),
            seconds: head[3].into(),
            spout: point(&head[4..]),
            velocity: point(&head[7..]),
            spout_radius: head[10],
            cavities: cavities.chunks_exact(6).map(|cavity| [point(cavity), point(&cavity[3..])]).collect(),
        })
    }

    /// When each layer of the stream leaves the spout.
    pub fn layer_times(&self) -> impl Iterator<Item = f64> {
        let interval = f64::from(2.0 * self.radius / self.velocity.norm());
        (0..).map(move |layer| f64::from(layer) * interval).take_while(|&time| time <= self.pour_seconds)
    }

    /// The layer that left the spout `age` seconds ago.
    pub fn layer(&self, age: f32) -> Vec<Point> {
        let along = self.velocity.normalize();
        let side = along.cross(&Point::y()).try_normalize(1e-6).unwrap_or(Point::x());
        let across = (self.spout_radius / self.radius).round() as i32;
        let offsets = || (0..across).map(|index| (2 * index + 1 - across) as f32 * self.radius);
        offsets()
            .flat_map(|a| offsets().map(move |b| side * a + side.cross(&along) * b))
            .filter(|offset| offset.norm() <= self.spout_radius)
            .map(|offset| self.spout + offset + self.velocity * age)
            .collect()
    }
}
