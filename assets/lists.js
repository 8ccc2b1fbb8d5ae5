// Content that is drawn from plain data. As one Dash component for each element it would be slow to appear.
(function () {
  const glucoscope = (window.glucoscope = window.glucoscope || {});
  const h = React.createElement;

  // An element is [tag, attributes, children]. Anything else is text, which React never reads as HTML.
  const draw = (node) => (Array.isArray(node) ? h(node[0], node[1], ...node[2].map(draw)) : node);
  glucoscope.Markup = ({ tree }) => draw(tree);

  // Each row has `cells` to show and `keys` to sort by; its first cell links to `href`.
  glucoscope.SortableTable = function ({ columns, rows, firstRows, label }) {
    const [sort, setSort] = React.useState({ column: 0, down: true });
    const [all, setAll] = React.useState(false);
    const sorted = [...rows].sort((first, second) => {
      const [a, b] = [first.keys[sort.column], second.keys[sort.column]];
      if (a === null || b === null) return (a === null) - (b === null);
      return ((a > b) - (a < b)) * (sort.down ? -1 : 1);
    });
    const header = columns.map((column, index) => {
      const active = index === sort.column;
      const order = active ? (sort.down ? "descending" : "ascending") : "none";
      const down = active ? !sort.down : !column.ascending;
      return h(
        "th",
        { key: index, scope: "col", className: column.className, "aria-sort": order },
        h("button", { onClick: () => setSort({ column: index, down }) }, column.label),
      );
    });
    const body = (all ? sorted : sorted.slice(0, firstRows)).map((row) =>
      h(
        "tr",
        { key: row.keys[0] + row.cells[1], onClick: (event) => event.target.closest("a") || glucoscope.go(row.href) },
        row.cells.map((cell, index) =>
          h(
            "td",
            { key: index, className: columns[index].className },
            index === 0
              ? h("a", { href: row.href }, cell)
              : index === 1
                ? h("span", { className: "chip", style: row.chip }, cell)
                : cell,
          ),
        ),
      ),
    );
    return h(
      "div",
      { className: "scrolls" },
      h("table", { className: "sortable", "aria-label": label }, h("thead", null, h("tr", null, header)), h("tbody", null, body)),
      !all && rows.length > firstRows && h("button", { className: "link", onClick: () => setAll(true) }, `Show all ${rows.length}`),
    );
  };
})();
