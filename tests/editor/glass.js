const SIDES = 32;
/** In centimetres from the axis and from the foot: up the outside, and down the inside. */
const PROFILE = [
  [0, 0],
  [3.6, 0],
  [4.2, 0.6],
  [5.6, 6],
  [5.2, 6],
  [3.8, 1],
  [0, 1],
];

/** A tumbler as an OBJ file, with y up and in other units than the scenes'. */
export function glassObj() {
  const sides = [...Array(SIDES).keys()];
  const vertices = PROFILE.flatMap(([out, height]) =>
    sides.map((side) => {
      const angle = (2 * Math.PI * side) / SIDES;
      return `v ${(out * Math.cos(angle)).toFixed(4)} ${height} ${(out * Math.sin(angle)).toFixed(4)}`;
    }),
  );
  const number = (ring, side) => 1 + ring * SIDES + (side % SIDES);
  const faces = PROFILE.slice(1).flatMap((_, ring) =>
    sides.map(
      (side) =>
        `f ${number(ring, side)} ${number(ring + 1, side)} ${number(ring + 1, side + 1)} ${number(ring, side + 1)}`,
    ),
  );
  return `${[...vertices, ...faces].join("\n")}\n`;
}
