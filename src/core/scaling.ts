/** How a table's columns become variables: variable j is (column `columns[j]` − `center[j]`) / `scale[j]`. */
export interface Scaling {
  readonly columns: Int32Array;
  readonly center: Float64Array;
  readonly scale: Float64Array;
}

/** The scaling that takes these columns as they are. */
export function identityScaling(columns: Int32Array): Scaling {
  return { columns, center: new Float64Array(columns.length), scale: new Float64Array(columns.length).fill(1) };
}
