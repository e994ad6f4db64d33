/** How a table's columns become variables: variable j is (column `columns[j]` − `center[j]`) / `scale[j]`. */
export interface Frame {
  readonly columns: Int32Array;
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

/** The frame that takes these columns as they are. */
export function plainFrame(columns: Int32Array): Frame {
  return { columns, center: new Float64Array(columns.length), scale: new Float64Array(columns.length).fill(1) };
}
