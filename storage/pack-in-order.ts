/** Groups neighbours up to a size and a count. An item that is too large is a group of its own. */
export function packInOrder<Item>(
  items: readonly Item[],
  sizeOf: (item: Item) => number,
  maxSize: number,
  maxCount = Number.POSITIVE_INFINITY,
): Item[][] {
  const groups: Item[][] = [];
  let room = 0;
  for (const item of items) {
    const last = groups.at(-1);
    if (last && sizeOf(item) <= room && last.length < maxCount) last.push(item);
    else {
      groups.push([item]);
      room = maxSize;
    }
    room -= sizeOf(item);
  }
  return groups;
}
