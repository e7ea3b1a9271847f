// Unpack the numbers that widget.py sends.

/** @import { Frame } from "../explorer.js" */
/** @import { Data } from "../picture/types.js" */
/** @typedef {{numbers: DataView, size: number, lengths: Record<string, number>, notes: Data}} Packed */

/**
 * @param {Packed} packed
 * @returns {Data}
 */
function unpack({ numbers, size, lengths, notes }) {
  const { buffer, byteOffset, byteLength } = numbers;
  const aligned = /** @type {ArrayBuffer} */ (buffer.slice(byteOffset, byteOffset + byteLength));
  const all = size === 4 ? new Float32Array(aligned) : new Float64Array(aligned);
  const data = { ...notes };
  let start = 0;
  for (const [name, length] of Object.entries(lengths)) {
    data[name] = all.subarray(start, start + length);
    start += length;
  }
  return data;
}

/**
 * @param {{data?: Packed, run?: any}} frame
 * @returns {Frame}
 */
export function unpackFrame({ data, run }) {
  return { data: data && unpack(data), run: run && { ...run, series: unpack(run.series) } };
}
