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
      if (a === b) return 0;
      // Empty cells go last in both directions.
      if (a === null) return 1;
      if (b === null) return -1;
      const ascending = a > b ? 1 : -1;
      return sort.down ? -ascending : ascending;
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
        { key: row.keys[0] + row.cells[1], onClick: (event) => event.target.closest("a") || event.currentTarget.querySelector("a").click() },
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

  // One page of rows, sorted and formatted; see components/patient_list.py.
  glucoscope.PatientList = function ({ rows, colours, flagStyles }) {
    const labelled = (label, ...content) => h("td", { "data-label": label }, ...content);
    const why = (row) =>
      h(
        "tr",
        { className: "why" },
        h("td", { colSpan: 6 }, h("b", null, row.reason), " ", row.finding, " ", h("span", { className: "quiet" }, row.review)),
      );
    const line = (row) =>
      h(
        "tr",
        null,
        h(
          "th",
          { scope: "row" },
          h("a", { href: row.href }, row.name),
          h("div", { className: "flags" }, row.flags.map((flag) => h("span", { key: flag, className: "chip", style: flagStyles[flag] }, flag))),
          row.assignment && h("div", { className: "quiet" }, row.assignment),
          row.note && h("div", { className: "quiet" }, row.note),
        ),
        h(
          "td",
          { className: "shares" },
          row.shares && h("div", { className: "flat-bar", "aria-hidden": true }, row.shares.map((share, index) =>
            share > 0 && h("span", { key: index, style: { flex: `${share} 0 2px`, background: colours[index] } }))),
          h("div", { className: "quiet" }, row.ranges),
        ),
        labelled("Change", row.change),
        labelled("Wear", row.wear),
        labelled("Last data", row.last),
        labelled("Worst event", row.worst ? h("a", { href: row.worstHref }, row.worst) : "–", h("div", { className: "quiet" }, row.worstWhen)),
      );
    const header = ["Patient", "Time in ranges", "Change", "Wear", "Last data", "Worst event"];
    return h(
      "table",
      { className: "patients", "aria-label": "Patients, most urgent first" },
      h("thead", null, h("tr", null, header.map((name) => h("th", { key: name, scope: "col" }, name)))),
      rows.map((row) => h("tbody", { key: row.href }, line(row), row.reason && why(row))),
    );
  };
})();
