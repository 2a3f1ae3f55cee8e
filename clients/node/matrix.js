// Joins the blocks in which a matrix arrives.
const NO_ROUTE = 2 ** 32 - 1;

/** Returns the matrix in a stream of replies, in seconds and metres. `width` is the number of targets. */
export async function readMatrix(replies, width) {
  const matrix = { durationsSeconds: [], distancesMetres: [], sources: [], targets: [] };
  const rows = (cells, count, unit) => Array.from({ length: count }, (_, row) =>
    Float64Array.from(cells.slice(row * width, (row + 1) * width), (cell) => (cell === NO_ROUTE ? Infinity : cell / unit)));
  for await (const { block, ...header } of replies) {
    matrix.durationsSeconds.push(...rows(block.durationsMilliseconds, block.sources.length, 1000));
    matrix.distancesMetres.push(...rows(block.distancesCentimetres, block.sources.length, 100));
    matrix.sources.push(...block.sources);
    if (width && block.targets.length) matrix.targets = block.targets;
    Object.assign(matrix, header);
  }
  return matrix;
}
