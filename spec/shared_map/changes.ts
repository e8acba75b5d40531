// A value with every kind of container, and the ways to change it that a frozen copy refuses.

export const nested = () => ({
  list: [[1]],
  map: new Map([[{ id: 1 }, [1]]]),
  set: new Set([[1]]),
  date: new Date(0),
  bytes: Uint8Array.of(2, 1),
});
export type Nested = ReturnType<typeof nested>;

export const CHANGES: ((value: Nested) => unknown)[] = [
  (value) => value.list = [],
  ({ list }) => list.push([]),
  ({ list }) => list[0][0]++,
  ({ map }) => map.set({ id: 2 }, []),
  ({ map }) => map.clear(),
  ({ map }) => map.forEach((list) => list.pop()),
  ({ map }) => map.forEach((_, key) => key.id++),
  ({ set }) => set.add([]),
  ({ set }) => set.forEach((list) => list.pop()),
  ({ date }) => date.setUTCFullYear(2000),
  ({ bytes }) => bytes.set([3]),
  ({ bytes }) => bytes.fill(4),
  ({ bytes }) => bytes.copyWithin(0, 1),
  ({ bytes }) => bytes.sort(),
  ({ bytes }) => bytes.reverse(),
];
