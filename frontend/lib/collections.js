/** Operations on arrays and records that keep the types of their items. */

/**
 * Returns the values without repeats, in their order.
 * @template Value
 * @param {Value[]} values
 */
export function distinct(values) {
  return [...new Set(values)];
}

/**
 * Returns the keys of a record that has no keys but those of its type.
 * @template {string} Key
 * @param {Partial<Record<Key, unknown>>} record
 */
export function keysOf(record) {
  return /** @type {Key[]} */ (Object.keys(record));
}

/**
 * Maps three items, such as the axes of a vector, to three others.
 * @template Item, Result
 * @param {Triple<Item>} items
 * @param {(item: Item, index: 0 | 1 | 2) => Result} convert
 * @returns {Triple<Result>}
 */
export function mapTriple([first, second, third], convert) {
  return [convert(first, 0), convert(second, 1), convert(third, 2)];
}

/**
 * Returns the item at an index that the caller knows to be valid, and throws if it is not.
 * @template Item
 * @param {readonly Item[]} items
 * @param {number} index
 */
export function itemAt(items, index) {
  const item = items[index];
  if (item === undefined) throw new RangeError(`A list of ${items.length} has no item ${index}.`);
  return item;
}
