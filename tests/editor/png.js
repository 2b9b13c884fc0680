import { crc32, deflateSync } from "node:zlib";

/** A white PNG that is black where `isInk(x, y)`, both from 0 to 1 with y down. */
export function png(side, isInk) {
  const word = (value) => Buffer.from(new Uint32Array([value]).buffer).reverse();
  const chunk = (name, data) => {
    const body = Buffer.concat([Buffer.from(name), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const range = [...Array(side).keys()];
  const rows = range.flatMap((y) => [0, ...range.map((x) => (isInk(x / side, y / side) ? 0 : 255))]);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", Buffer.concat([word(side), word(side), Buffer.from([8, 0, 0, 0, 0])])),
    chunk("IDAT", deflateSync(Buffer.from(rows))),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}
