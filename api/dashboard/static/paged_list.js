// A list that the server pages by cursor.

import { button, h, state } from "../report/dom.js";
import { plainTable } from "../report/table.js";
import { get } from "./api.js";

/** `changed` is called when the reader asks for other rows, which `refresh` then fetches. */
export function pagedList(path, firstQuery, changed) {
  const query = state(firstQuery);
  const own = state({ cursors: [null], items: [], next: null });
  const turn = (cursors) => changed((own.cursors = cursors));

  function draw(label, columns, nothing) {
    const { cursors, items, next } = own;
    const [isFirst, isLast] = [cursors.length === 1, !next || next === cursors.at(-1)];
    return [
      items.length ? plainTable(label, columns, items) : nothing(query),
      h(
        ".pager",
        { hidden: isFirst && isLast },
        button("Newer", () => turn(cursors.slice(0, -1)), { disabled: isFirst }),
        button("Older", () => turn([...cursors, next]), { disabled: isLast }),
      ),
    ];
  }

  return {
    query,
    draw,
    filter: (more) => Object.assign(query, more) && turn([null]),
    refresh: async (signal) => Object.assign(own, await get(path, signal, { ...query, cursor: own.cursors.at(-1) })),
  };
}
