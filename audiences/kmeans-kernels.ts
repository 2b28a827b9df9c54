import { type Block, squaredDistance, type Vectors } from './vectors.js';

/** For each centre, its `width` nearest other centres, nearest first. */
export interface Neighbours {
  readonly width: number;
  readonly centres: Int32Array;
  readonly distances: Float32Array;
}

/** Everything that the threads share during Lloyd's iterations. */
export interface LloydState {
  readonly points: Vectors;
  readonly centres: Vectors;
  readonly neighbours: Neighbours;
  readonly assignments: Int32Array;
  /** For each point, a distance within which there is no centre but its own (Hamerly 2010). */
  readonly lowerBounds: Float32Array;
  /** For each centre, how far it went in the last update. */
  readonly shifts: Float32Array;
}

export interface Tally {
  /** For each cluster, the sum of its points and then their number: `rank + 1` values. */
  readonly totals: Float64Array;
  readonly moved: number;
}

export function rankNeighbours({ centres, neighbours }: LloydState, { from, to }: Block): void {
  const { count, rank, values } = centres;
  // Non-negative floats sort as their bits do, so one native sort orders (distance, centre) pairs.
  const pairs = new BigUint64Array(count - 1);
  const indexes = new Int32Array(pairs.buffer);
  const distances = new Float32Array(pairs.buffer);
  for (let centre = from; centre < to; centre++) {
    for (let other = 0, pair = 0; other < count; other++) {
      if (other === centre) continue;
      indexes[2 * pair] = other;
      distances[2 * pair++ + 1] = Math.sqrt(squaredDistance(values, centre, values, other, rank));
    }
    pairs.sort();
    for (let place = 0; place < neighbours.width; place++) {
      neighbours.centres[centre * neighbours.width + place] = indexes[2 * place]!;
      neighbours.distances[centre * neighbours.width + place] = distances[2 * place + 1]!;
    }
  }
}

/** Moves each point of the block to its nearest centre. */
export function assignPoints(state: LloydState, { from, to }: Block): Tally {
  const { points, centres, assignments, lowerBounds, shifts } = state;
  const { rank, values } = points;
  const largestShift = shifts.reduce((largest, shift) => Math.max(largest, shift), 0);
  const totals = new Float64Array(centres.count * (rank + 1));
  let moved = 0;
  for (let point = from; point < to; point++) {
    const own = assignments[point]!;
    const squared = squaredDistance(values, point, centres.values, own, rank);
    lowerBounds[point]! -= largestShift;
    if (Math.sqrt(squared) > lowerBounds[point]!) walkToNearest(state, point, squared);
    const nearest = assignments[point]!;
    if (nearest !== own) moved++;
    const offset = nearest * (rank + 1);
    for (let i = 0; i < rank; i++) totals[offset + i]! += values[point * rank + i]!;
    totals[offset + rank]!++;
  }
  return { totals, moved };
}

/** Walks to ever nearer centres, until the triangle inequality rules out the rest (Orchard 1991). */
function walkToNearest(state: LloydState, point: number, ownSquared: number): void {
  const { points, centres, neighbours, assignments, lowerBounds } = state;
  const { width } = neighbours;
  // A list that was cut short is followed by every centre.
  const places = width < centres.count - 1 ? width + centres.count : width;
  let nearest = assignments[point]!;
  let nearestSquared = ownSquared;
  let distance = Math.sqrt(ownSquared);
  let secondSquared = Number.POSITIVE_INFINITY;
  for (let place = 0; place < places; place++) {
    if (place < width) {
      const restAtLeast = neighbours.distances[nearest * width + place]! - distance;
      if (restAtLeast >= distance) {
        secondSquared = Math.min(secondSquared, restAtLeast * restAtLeast);
        break;
      }
    }
    const centre = place < width ? neighbours.centres[nearest * width + place]! : place - width;
    const squared = squaredDistance(points.values, point, centres.values, centre, points.rank);
    if (squared < nearestSquared) {
      secondSquared = nearestSquared;
      nearest = centre;
      nearestSquared = squared;
      distance = Math.sqrt(squared);
      place = -1;
    } else if (squared < secondSquared && centre !== nearest) {
      secondSquared = squared;
    }
  }
  assignments[point] = nearest;
  lowerBounds[point] = Math.sqrt(secondSquared);
}

/** Gives each empty cluster the worst-placed point that another can spare, and returns the corrected totals. */
export function fillEmptyClusters({ state, totals }: { state: LloydState; totals: Float64Array }): Float64Array {
  const { points, centres, assignments, lowerBounds } = state;
  const { rank, values } = points;
  const sizeOf = (cluster: number): number => totals[cluster * (rank + 1) + rank]!;
  const costs = new Float64Array(points.count).map((_, point) =>
    squaredDistance(values, point, centres.values, assignments[point]!, rank),
  );
  for (let empty = 0; empty < centres.count; empty++) {
    if (sizeOf(empty) > 0) continue;
    let worst = -1;
    for (let point = 0; point < points.count; point++) {
      if (sizeOf(assignments[point]!) > 1 && (worst < 0 || costs[point]! > costs[worst]!)) worst = point;
    }
    for (let i = 0; i <= rank; i++) {
      const value = i < rank ? values[worst * rank + i]! : 1;
      totals[assignments[worst]! * (rank + 1) + i]! -= value;
      totals[empty * (rank + 1) + i] = value;
    }
    assignments[worst] = empty;
    lowerBounds[worst] = 0;
    // Otherwise the next empty cluster could take a copy of the same point.
    for (let point = 0; point < points.count; point++) {
      costs[point] = Math.min(costs[point]!, squaredDistance(values, point, values, worst, rank));
    }
  }
  return totals;
}
